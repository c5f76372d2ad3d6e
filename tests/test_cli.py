import os
import subprocess
import sys
from pathlib import Path

import pytest

from fishlib.cli import main


def test_copy_gives_students_no_solutions(tmp_path):
    assert main(["copy", str(tmp_path / "a b")]) == 0
    files = list(tmp_path.rglob("*.ipynb"))
    assert len(files) == 22 and not any("BEGIN SOLUTION" in path.read_text(encoding="utf-8") for path in files)


def test_copy_restores_what_is_missing_and_overwrites_nothing(tmp_path, capsys):
    main(["copy", str(tmp_path)])
    (tmp_path / "00_start_here.ipynb").write_text("my work")
    (tmp_path / "01_polluted_water.ipynb").unlink()
    main(["copy", str(tmp_path), "--solutions"])
    assert (tmp_path / "00_start_here.ipynb").read_text() == "my work"
    assert (tmp_path / "01_polluted_water.ipynb").exists() and (tmp_path / "labs/source/lab0/lab0.ipynb").exists()
    assert "Kept your 00_start_here.ipynb" in capsys.readouterr().out


def test_a_failed_write_leaves_no_broken_notebook(tmp_path, monkeypatch, capsys):
    def full_disk(path, content):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    assert main(["copy", str(tmp_path)]) == 1
    assert not list(tmp_path.rglob("*.ipynb")) and "No space left" in capsys.readouterr().err


def test_an_unknown_option_is_refused(tmp_path):
    with pytest.raises(SystemExit):
        main(["copy", str(tmp_path), "--force"])


STOCK = "x' = r x (1 - x/K) - q E x\nr = 0.36; K = 100; q = 0.01; E = 9; p = 2; c = 0.6\n"


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "my stock.txt"
    path.write_text(STOCK)
    return path


def status(*arguments):
    try:
        return main(["report", *map(str, arguments)])
    except SystemExit as stop:
        return stop.code


def test_report_prints_the_answer_and_needs_no_display(model):
    environment = {**os.environ, "DISPLAY": "", "MPLBACKEND": "TkAgg", "PYTHONIOENCODING": "ascii"}
    options = ["--vary", "E=0:50", "--objective", "-c*E+p*q*E*x", "--discount", "0.05"]
    command = [sys.executable, "-m", "fishlib", "report", str(model), *options]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert all(words in done.stdout for words in ("x = 75", "Above E = 36, x dies out", "E = 13.88", "my stock.html"))
    assert "The best harvest" in model.with_suffix(".html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "ends"),
    [
        *(
            (words, (0, 36))
            for words in ("E=0:36", "E=0,36", "E=0..36", "E 0 36", "E = 0 to 36", "E=0-36", "E=(0, 36)")
        ),
        *((words, (-2, -0.5)) for words in ("E=-2:-0.5", "E -2 -.5", "E=-2..-5e-1", "E=−2:−0.5")),
        ("E=0.5..1.5", (0.5, 1.5)),
    ],
)
def test_ways_to_write_a_range(words, ends, model, monkeypatch):
    seen = []
    monkeypatch.setattr("fishlib.reporting.command.run", seen.append)
    status("--vary", *words.split(), model, "--vary", "r=1:2")
    assert seen[0].vary == [("E", ends), ("r", (1, 2))] and seen[0].model == model


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--vary", "E=0,5:3"], "such as E=0:36"),
        (["--vary", "E=0...5"], "such as E=0:36"),
        (["--vary", "F=0:1"], "no parameter F"),
        (["--vary", "E=0:1", "--vary", "E=0:2"], "twice"),
        (["--objective", "x"], "needs --vary"),
        (["--vary", "E=0:1", "--objective", "x*("], "after --objective"),
        (["--vary", "E=0:1", "--discount", "0.1"], "needs an objective"),
        (["--discount", "nan"], "0 or more"),
        (["-o", "report.pdf"], ".html or .tex"),
        (["-o", "missing/report.tex"], "does not exist"),
    ],
)
def test_report_refuses_a_bad_option(options, said, model, capsys, monkeypatch):
    monkeypatch.chdir(model.parent)
    assert status(model, *options) in (1, 2)
    assert said in capsys.readouterr().err and list(model.parent.iterdir()) == [model]


def test_report_gives_the_readers_message(model, capsys):
    model.write_text("x' = x/4a")
    assert status(model) == 1 and "line 1, column" in capsys.readouterr().err
    assert status(model.with_name("absent.txt")) == 1 and "Cannot read" in capsys.readouterr().err
    assert list(model.parent.iterdir()) == [model]


def test_report_replaces_only_its_own_pages(model):
    page, paper = model.with_suffix(".html"), model.rename(model.with_suffix(".tex"))
    page.write_text("my page")
    assert status(paper, "-o", paper) == 1
    assert status(paper, "--seconds", 0) == status(paper, "--seconds", 0) == 0
    assert (paper.read_text(), page.read_text()) == (STOCK, "my page")
    assert {path.name for path in model.parent.iterdir()} == {paper.name, page.name, "my stock.report.html"}


def test_an_interrupted_report_keeps_the_earlier_one(model, monkeypatch, capsys):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    earlier = model.with_name("out.tex")
    earlier.write_text("earlier")
    monkeypatch.setattr(os, "fsync", interrupt)
    assert status(model, "--out", earlier, "--seconds", 0) == 130 and "Stopped" in capsys.readouterr().err
    assert earlier.read_text() == "earlier" and set(model.parent.iterdir()) == {model, earlier}

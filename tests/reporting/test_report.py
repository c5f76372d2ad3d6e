import itertools
import re
import shutil
import subprocess
import time
from html.parser import HTMLParser

import pytest

import fishlib as fl
from fishlib.papers import PAPERS
from fishlib.reporting.blocks import Heading, Paragraph, Picture, Table
from tests.literature import MODELS

TWO_DELAYS = """x' = x/(1 + y(t - a)) - 0.5 x^2 - 4 x y/(5 x + 5 y + 2)
    y' = 5 x(t - b) y(t - b)/(5 x(t - b) + 5 y(t - b) + 2) - 0.1 y; a = 3; b = 0"""
RATIO_CHAIN = "x' = x(1 - x) - x y/(x + y); y' = x y/(2(x + y)) - y - y z/(y + z); z' = y z/(y + z) - z/2"
AWKWARD = (
    r"""# <script>alert(1)</script> \input{secret} 100% & $5 {a_b} ~^ é β 鱼
x__a' = -x__a
""".replace("x__a", "birth_rate_2")
    + r"""λ' = 1 - λ   # </td><img src=x> \end{document} [a]
j' = -a*j; a = 1   # * first"""
)


def report(model, **options):
    return fl.report(fl.Model.parse(model) if isinstance(model, str) else model, **{"seconds": 300, **options})


def compile_latex(text, folder):
    (folder / "report.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


@pytest.mark.parametrize("name", [*PAPERS, *MODELS])
def test_typical_models_get_a_whole_report_that_compiles(name, tmp_path, needs):
    model = fl.paper(name) if name in PAPERS else fl.Model.parse(MODELS[name])
    result = report(model)
    page = result.html()
    assert len(result.left_out) == (name == "ivlev")
    assert page.count("Routh row") == page.count("Verdict:") == len(result.equilibria) > 0
    assert page.count("data:image/png") == 2 and "Stability in symbols" in page
    assert ("Critical delays" in page) == bool(model.equations.delayed)
    assert not re.search(r"https?:|<script|&amp;#", page)
    needs(shutil.which("pdflatex"), "pdfLaTeX")
    assert "Overfull" not in compile_latex(result.latex(standalone=True), tmp_path)


def test_numbers_in_the_page_are_the_computed_ones():
    page = report(fl.paper("selective")).html()
    assert "155.02608" in page and "<mn>−0.0022</mn>" in page


def test_names_and_comments_stay_text(tmp_path, needs):
    result = report(AWKWARD)
    tags, words = set(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add((tag, dict(attributes).get("src", "")[:5]))
    parser.handle_data = words.append
    parser.feed(result.html())
    assert not tags & {("script", ""), ("img", "x")} and any("</td><img src=x>" in text for text in words)
    assert "<script" not in result._repr_markdown_() and r"\input" not in result.latex()
    needs(shutil.which("pdflatex"), "pdfLaTeX")
    compile_latex(
        rf"\documentclass{{report}}\usepackage{{amsmath}}\begin{{document}}{result.latex()}\end{{document}}", tmp_path
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x' = r*x*(1 - x/K)", "no value for K, r"),
        ("x' = x - x*y; y' = x*y - y", "does not decide"),
        ("S' = -S*I; I' = S*I - I", "family of equilibria"),
        ("x' = 1 + x^2", "blows up"),
        ("x' = sqrt(x) - x", "may have missed"),
        ("x' = x*(1 - x/K); K = 0", "divides by zero"),
        ("x' = x*(1 - x(t - 2))", "unstable focus"),
    ],
)
def test_awkward_models_are_explained(text, said):
    assert said in report(text).html()


def test_past_the_budget_the_report_goes_on_with_numbers(monkeypatch):
    def too_slow(*arguments):
        raise TimeoutError

    monkeypatch.setattr("fishlib.steady.symbolic.within", too_slow)
    result = report(fl.paper("milkfish"))
    assert "did not finish" in result.left_out[0] and "What was left out" in result.html()
    assert result.html().count("Verdict:") == 3


def numeric_part(result):
    blocks = result.blocks[result.blocks.index(Heading("Equilibria at these values")) :]
    return [block.png if isinstance(block, Picture) else repr(block) for block in blocks]


def words(result):
    return " ".join(block.text for block in result.blocks if isinstance(block, Heading | Paragraph))


@pytest.mark.parametrize("text", [TWO_DELAYS, MODELS["ivlev"]], ids=["two delays", "searched"])
def test_only_the_algebra_depends_on_the_clock(text, monkeypatch):
    calm = report(text)
    hours = itertools.count(step=3600)
    for clock in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: next(hours))
    hurried = report(text, seconds=0)
    assert numeric_part(hurried) == numeric_part(calm) and hurried.html().count("data:image/png") == 2
    assert "The Jacobian in symbols: time ran out" in repr(hurried) and "time ran out" not in repr(calm)


def test_critical_delays_of_a_model_with_two():
    blocks = report(TWO_DELAYS, seconds=0).blocks
    for name, first in (("a", 3.916432), ("b", 0.474464)):
        table = blocks[blocks.index(Heading(f"Equilibrium 3, as {name} grows from 0 to 800", 3)) + 1]
        assert float(table.rows[0][0]) == pytest.approx(first, abs=1e-6)


def test_a_range_of_delays_that_is_cut_short_says_so():
    said = words(report("x' = -x(t - 2*tau); tau = 0.5", seconds=0, t_end=1000))
    assert "grows from 0 to 100 " in said and "Longer delays were not examined" in said


def test_states_where_a_ratio_is_undefined_are_named():
    result = report(RATIO_CHAIN, seconds=0)
    said = words(result)
    (named,) = (block for block in result.blocks if isinstance(block, Table) and block.headers[0] == "0/0 state")
    assert [row[0] for row in named.rows] == ["x = 0, y = 0, z = 0", "x = 1, y = 0, z = 0"]
    assert "No isolated non-negative" not in said and "there is no other" not in said
    assert "Diamonds" in result.blocks[-1].caption


def test_a_start_that_was_given_is_kept_even_if_it_fails():
    result = report("x' = x(1 - x) - 0.2", start={"x": 0.1}, seconds=0)
    assert "The run from x = 0.1 failed" in words(result) and "x falls below zero" in words(result)
    assert result.html().count("data:image/png") == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        # The predator invades at K = 3, and Hopf's point is at K = 2*3 + b.
        (
            MODELS["holling_2"].replace("K = 10;", "").replace("E = 1", "E = 0"),
            ["0 < K < 3.", "3 < K < 9.", "never stable"],
        ),
        ("x' = y; y' = z; z' = -k*x - y + z", ["never stable"]),
        ("x' = x - x*y; y' = x*y - k*y", ["they do not decide"]),
        ("x' = x(1 - x) - h", ["Not solved for h"]),
    ],
)
def test_a_lone_unknown_is_solved_for(text, said):
    found = words(report(text))
    assert all(phrase in found for phrase in said), found


def test_saving(tmp_path):
    result = report("x' = 1 - x")
    assert result.save(tmp_path / "a b.html").read_text(encoding="utf-8") == result.html()
    with pytest.raises(ValueError, match=r"\.html or \.tex"):
        result.save(tmp_path / "report.pdf")
    with pytest.raises(FileNotFoundError, match="does not exist"):
        result.save(tmp_path / "missing" / "report.html")
    assert [path.name for path in tmp_path.iterdir()] == ["a b.html"]

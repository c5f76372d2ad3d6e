import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import fishlib as fl
from fishlib.papers import PAPERS
from tests.literature import MODELS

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
    (folder / "report.tex").write_text(text)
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


def test_with_no_time_at_all_there_is_still_a_report():
    result = report(fl.paper("milkfish"), seconds=0)
    assert result.equilibria is None and "time ran out" in repr(result) and "The model" in result.html()


def test_saving(tmp_path):
    result = report("x' = 1 - x")
    assert result.save(tmp_path / "a b.html").read_text(encoding="utf-8") == result.html()
    with pytest.raises(ValueError, match=r"\.html or \.tex"):
        result.save(tmp_path / "report.pdf")
    with pytest.raises(FileNotFoundError, match="does not exist"):
        result.save(tmp_path / "missing" / "report.html")
    assert [path.name for path in tmp_path.iterdir()] == ["a b.html"]

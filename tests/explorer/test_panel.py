import ast
import asyncio
import copy
import itertools

import ipywidgets
import matplotlib as mpl
import nbformat
import numpy as np
import pytest
import sympy as sp

import fishlib as fl
from fishlib.explorer import panel
from fishlib.explorer.fitting import FitExplorer
from fishlib.papers import PAPERS
from tools.run_notebooks import lessons

STOCK = fl.Model.parse("x' = r*x*(1 - x/K) - E*x; r = 1; K = 10; E = 0.5; x(0) = 2")


def test_everything_follows_the_slider_and_reset_undoes_it():
    explorer = fl.explore(fl.paper("milkfish"), "k", start={"x": 1.5, "y": 1}, t_end=100)
    first = bytes(explorer.picture.value), explorer.verdict
    assert "stable node" in explorer.verdict and "no change of sign" in explorer.verdict
    explorer.sliders["k"].value = 3.5
    assert bytes(explorer.picture.value) != first[0] and "2 changes of sign, so unstable" in explorer.words.value
    (line,) = (line for line in explorer._canvas.roots.values() if len(line.get_xdata()))
    assert np.allclose(line.get_xdata(), fl.equilibria(fl.paper("milkfish").with_values(k=3.5))[-1].eigenvalues.real)
    explorer.reset_button.click()
    assert (bytes(explorer.picture.value), explorer.verdict) == first


def test_a_papers_cases_are_presets_even_for_values_without_a_slider():
    explorer = fl.explore(fl.paper("polluted"), beta=(1.5, 2.5))
    explorer.preset.value = "Figures 8 and 9"
    assert explorer.sliders["beta"].value == 0.41 and "q = 0.3348, w = 0.8044" in explorer.verdict
    explorer.move(beta=2)
    assert explorer.preset.value is None and "q = 0, w = 0.7059" in explorer.verdict


def test_a_breaking_value_shows_a_message_and_the_explorer_goes_on():
    explorer = fl.explore(STOCK, K=(-5, 20), t_end=20)
    for value, cause in ((0, "divides by zero"), (-5, "blows up")):
        explorer.move(K=value)
        assert cause in explorer.words.value
    explorer.move(K=20)
    assert not explorer.problem and "x = 10" in explorer.verdict


def test_default_ranges_avoid_a_division_by_zero():
    ranges = {name: (slider.min, slider.max) for name, slider in fl.explore(STOCK).sliders.items()}
    assert ranges == {"E": (0, 1.5), "K": (1, 30), "r": (0, 3)}


def test_a_burst_of_events_is_drawn_once_at_its_last_value(monkeypatch):
    explorer, drawn, scene = fl.explore(STOCK, "E"), [], panel.scene
    monkeypatch.setattr(
        panel, "scene", lambda model, *rest: drawn.append(float(model.values["E"])) or scene(model, *rest)
    )

    async def drag():
        for value in (0.1, 0.2, 0.3):
            explorer.sliders["E"].value = value
        await asyncio.sleep(0.05)

    asyncio.run(drag())
    assert drawn == [0.3]


def test_without_a_kernel_there_is_a_still_picture():
    bundle = fl.explore(STOCK)._repr_mimebundle_()
    assert bundle["image/png"].startswith("iVBOR") and bundle["text/plain"].startswith("Sliders for E, K, r.")


def test_the_live_widget_is_named_as_ipywidgets_names_it():
    explorer, kind = fl.explore(STOCK), "application/vnd.jupyter.widget-view+json"
    assert explorer._repr_mimebundle_()[kind] == ipywidgets.VBox._repr_mimebundle_(explorer)[kind]


def test_a_parameters_comment_is_its_tooltip():
    explorer = fl.explore(fl.Model.parse("x' = r*x*(1 - x)\nr = 1  # growth rate"))
    assert explorer.sliders["r"].tooltip == "growth rate"


def visit_every_end(explorer):
    for name, slider in explorer.sliders.items():
        for end in (slider.min, slider.max):
            explorer.move(**{name: end})
            assert explorer.verdict or "t = " in explorer.problem, (name, end)
            assert bytes(explorer.picture.value).startswith(b"\x89PNG")
        explorer.reset()
    for label in explorer.preset.options:
        explorer.preset.value = label
        assert explorer.verdict


@pytest.mark.parametrize("name", PAPERS)
def test_default_explorers_at_both_ends_of_each_slider(name):
    visit_every_end(fl.explore(fl.paper(name)))


@pytest.mark.parametrize("path", lessons(), ids=lambda path: path.stem)
def test_the_notebooks_explorers_at_both_ends_of_each_slider(path):
    """Runs only the statements that each explorer depends on."""
    cells = [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    statements = ast.parse("\n".join(cells)).body
    places = [i for i, statement in enumerate(statements) if ast.unparse(statement).startswith("fl.explore")]
    assert places
    for place in places:
        needed, kept = names_in(statements[place]), []
        for statement in reversed(statements[:place]):
            if isinstance(statement, ast.Assign) and names_in(statement.targets[0]) & needed:
                kept.insert(0, statement)
                needed = needed - names_in(statement.targets[0]) | names_in(statement.value)
            elif isinstance(statement, ast.For):  # of a loop, only the lines that fill a needed dict
                statement = copy.copy(statement)
                statement.body = [line for line in statement.body if filled_by(line) in needed]
                if statement.body:
                    kept.insert(0, statement)
                    needed |= names_in(statement) - names_in(statement.target)
        namespace = {"fl": fl, "np": np, "sp": sp}
        exec("\n".join([*map(ast.unparse, kept), f"explorer = {ast.unparse(statements[place])}"]), namespace)  # noqa: S102
        if isinstance(explorer := namespace["explorer"], FitExplorer):
            for r, K in itertools.product(*((slider.min, slider.max) for slider in explorer.sliders.values())):
                explorer.move(r=r, K=K)
                assert explorer.verdict.startswith(("RSS = ", "This stock dies out"))
        else:
            visit_every_end(explorer)


def filled_by(line):
    if isinstance(line, ast.Assign) and isinstance(line.targets[0], ast.Subscript):
        return ast.unparse(line.targets[0].value)


def names_in(tree):
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def test_states_where_a_ratio_is_undefined_are_marked():
    text = "x' = x(1 - x) - x y/(x + y); y' = x y/(2(x + y)) - y - y z/(y + z); z' = y z/(y + z) - d z; d = 0.5"
    explorer = fl.explore(fl.Model.parse(text))
    marked = {tuple(point) for line in explorer._canvas.limits.values() for point in line.get_xydata()}
    assert marked == {(0, 0), (1, 0)} and "x = 1, y = 0, z = 0" in explorer.verdict
    lines = fl.phase_portrait(fl.Model.parse(text)).lines
    assert {tuple(line.get_xydata()[0]) for line in lines if "0/0" in line.get_label()} == marked


@pytest.mark.filterwarnings("error::UserWarning")
def test_no_warning_under_the_course_style():
    model = fl.paper("milkfish")
    with mpl.rc_context():
        fl.use_style()
        assert fl.explore(model).picture.value

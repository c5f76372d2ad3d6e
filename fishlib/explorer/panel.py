"""`explore`: the sliders, the presets and the reset."""

import html
from collections.abc import Mapping, Sequence
from typing import Any, cast

import ipywidgets as widgets
import sympy as sp

from fishlib.bifurcation.diagram import checked_range
from fishlib.defaults import default_horizon, default_start
from fishlib.display import cell, symbol_text
from fishlib.equations import is_defined
from fishlib.errors import ModelError, SimulationError
from fishlib.explorer.canvas import Canvas
from fishlib.explorer.live import LivePanel, new_slider
from fishlib.explorer.scene import Scene, scene
from fishlib.model import Model
from fishlib.papers import PAPERS, paper, paper_cases
from fishlib.plots.phase import plane_names
from fishlib.runs.history import History, history_parameters, is_own_name, states_without_start, with_history
from fishlib.runs.single import check_history, time_grid
from fishlib.seasons import guiding_equilibria
from fishlib.steady.numeric import equilibria

Presets = Mapping[str, Mapping[str, float]]


class Explorer(LivePanel):
    """The widget that `explore` returns.

    Attributes
    ----------
    sliders : dict of str to FloatSlider
    verdict : str
        The words on show.
    problem : str
        Why the present values cannot be run, or "".
    picture : ipywidgets.Image
    """

    def __init__(
        self,
        model: Model,
        ranges: Mapping[str, tuple[float, float]],
        presets: Presets,
        start: Mapping[str, float],
        t_end: float,
        names: Sequence[str],
    ) -> None:
        super().__init__(width=860)
        self._initial = self._base = model
        self._presets, self._start, self._t_end = presets, start, t_end
        self._canvas = Canvas(model, names, t_end)
        self.verdict = self.problem = ""
        self.sliders = {name: _slider(model, name, *ends) for name, ends in ranges.items()}
        self.preset = widgets.Dropdown(options=list(presets), value=None, description="Preset")
        self.reset_button = widgets.Button(description="Reset")
        self.preset.observe(self._on_preset, "value")
        self.reset_button.on_click(lambda _: self.reset())
        self._lay_out([self.preset, self.reset_button] if presets else [self.reset_button])

    def move(self, **values: float) -> None:
        """Move sliders from code, and redraw at once."""
        self._show({self._base.parameter_name(name): value for name, value in values.items()})

    def reset(self) -> None:
        """Return to the model's own values."""
        self._load({})

    def _on_preset(self, change: Any) -> None:
        if change.new is not None:
            self._load(self._presets[change.new])

    def _load(self, values: Mapping[str, float]) -> None:
        self._base = self._initial.with_values(**values)
        self._canvas.ranges = [None] * len(self._canvas.ranges)
        self._show({name: float(self._base.values[name]) for name in self.sliders}, is_preset=bool(values))

    def _show(self, values: Mapping[str, float], is_preset: bool = False) -> None:
        self._set(values)
        if not is_preset:
            self.preset.value = None
        self._render()

    def _on_slide(self, change: Any) -> None:
        if not self._is_held:
            self.preset.value = None
        super()._on_slide(change)

    def _render(self) -> None:
        shown: Scene | None = None
        try:
            values = {name: float(f"{slider.value:.12g}") for name, slider in self.sliders.items()}
            shown = scene(self._base.with_values(**values), self._start, self._t_end)
            self.verdict, self.problem = shown.verdict, shown.problem
        except (ValueError, SimulationError, ArithmeticError) as error:
            self.verdict, self.problem = "", str(error)
        self.picture.value = self._canvas.draw(shown)
        parts = [f'<b style="color:var(--jp-error-color1,#c00)">{html.escape(self.problem)}</b>'] * bool(self.problem)
        parts.append(f'<b class="fishlib-verdict">{html.escape(self.verdict)}</b>')
        if shown and not shown.model.equations.is_seasonal:
            listed = "; ".join(f"{cell(tuple(item.state.values()), 4).plain} {item.kind}" for item in shown.found)
            remarks = [f"Equilibria: {listed or 'none'}."]
            if shown.found.limits:
                places = "; ".join(cell(tuple(item.state.values()), 4).plain for item in shown.found.limits)
                remarks.append(f"Diamonds (◇) mark states where a ratio is 0/0: {places}.")
            remarks += [*map(repr, shown.found.families), *shown.found.notes]
            parts.append(html.escape(" ".join(remarks)))
        self.words.value = "".join(f'<div style="line-height:1.5">{part}</div>' for part in parts)

    def __repr__(self) -> str:
        return repr(cell(f"Sliders for {', '.join(self.sliders) or 'no parameter'}. {self.verdict or self.problem}"))


def explore(
    model: Model,
    *names: str,
    presets: Presets | None = None,
    start: Any = None,
    t_end: float | None = None,
    plane: Sequence[str] | None = None,
    history: History | None = None,
    **ranges: tuple[float, float],
) -> Explorer:
    """Sliders that drive the time series, the phase portrait, the roots and the Routh-Hurwitz verdict.

    A seasonal model has no fixed equilibria, so only its run is shown.

    Parameters
    ----------
    *names, **ranges
        Parameters that get a slider: by name alone, for a range round the present value, or as ``tau=(0, 400)``.
        With neither, every parameter gets one. A range is widened to hold the present value and the presets.
    presets
        Labelled sets of values. A paper's model has the paper's cases by default.
    start, t_end
        The run's start and length; by default they are chosen from the equilibria.
    plane
        The two states of the phase portrait.
    history
        As in `simulate`.
    """
    if is_own_name(model, history):
        ranges, history = {**ranges, "history": cast(Any, history)}, None
    model = with_history(model, history)
    found = guiding_equilibria(model) if model.equations.is_seasonal else equilibria(model)
    t_end = default_horizon(model, found) if t_end is None else float(time_grid(t_end)[-1])
    if not t_end > 0:
        raise ValueError("t_end must be positive.")
    check_history(model)
    # A state that starts where its history ends must follow the sliders, so it is left for each run to work out.
    unstarted = states_without_start(model, start)
    first = {name: value for name, value in default_start(model, found, start).items() if name not in unstarted}
    if presets is None:
        presets = next((paper_cases(name) for name in PAPERS if paper(name).equations == model.equations), {})
    cases = [model, *(model.with_values(**values) for values in presets.values())]
    past_names = tuple(name for name in history_parameters(model) if name not in model.parameters)
    chosen = [model.parameter_name(name) for name in names] if names or ranges else model.parameters + past_names
    if model.equations.is_seasonal and not names:  # nobody means to vary the π of sin(2πt)
        chosen = [name for name in chosen if model.values[name] != sp.pi]
    spans = {name: _default_range(model, name, t_end) for name in chosen}
    spans |= dict(checked_range(model, name, span, past_names) for name, span in ranges.items())
    for name, ends in spans.items():
        held = [*ends, *(float(case.values[name]) for case in cases)]
        spans[name] = min(held), max(held)
    if not spans and not model.equations.is_seasonal:
        raise ModelError("The model has no parameter to put on a slider. Give one of its numbers a name.")
    return Explorer(model, spans, presets, first, t_end, plane_names(model, plane))


def _default_range(model: Model, name: str, t_end: float) -> tuple[float, float]:
    """From zero, or a tenth of the value if the model divides by it, to three times the value."""
    value, symbol = float(model.values[name]), sp.Symbol(name)
    if value == 0:
        return 0.0, t_end / 10 if model.equations.lags.has(symbol) else 1.0
    near = 0.0 if is_defined(model.equations.steady_rhs.xreplace({symbol: sp.S.Zero})) else value / 10
    low, high = sorted([near, float(f"{3 * value:.2g}")])
    return low, high


def _slider(model: Model, name: str, low: float, high: float) -> widgets.FloatSlider:
    return new_slider(symbol_text(name), float(model.values[name]), low, high, 420, model.comments.get(name, ""))

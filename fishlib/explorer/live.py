"""What every panel of sliders shares: a picture and words that follow the sliders, and a still for those who read."""

import asyncio
import base64
import io
import math
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

IS_VERSION_7 = widgets.__version__.startswith("7.")  # as on Colab


class LivePanel(widgets.VBox):
    """Subclasses make the ``sliders``, and draw in ``_render``."""

    sliders: dict[str, widgets.FloatSlider]

    def __init__(self, width: int) -> None:
        super().__init__()
        self._is_waiting = self._is_held = False
        self.picture = widgets.Image(format="png", layout={"max_width": "100%", "width": f"{width}px"})
        self.words = widgets.HTML(layout={"max_width": f"{width}px"})
        self.add_class("fishlib-explorer")

    def _lay_out(self, *rows: list[widgets.Widget]) -> None:
        """Put the sliders, and then these rows of controls, above the picture."""
        for slider in self.sliders.values():
            slider.observe(self._on_slide, "value")
        controls = [widgets.Box(row, layout={"flex_flow": "row wrap"}) for row in (list(self.sliders.values()), *rows)]
        self.children = [*controls, self.picture, self.words]
        self._render()

    def _render(self) -> None:
        raise NotImplementedError

    def _set(self, values: Mapping[str, float]) -> None:
        """Move sliders without a redraw."""
        for name, value in values.items():
            if name not in self.sliders or not self.sliders[name].min <= value <= self.sliders[name].max:
                raise ValueError(f"There is no slider on which {name} can be {value}.")
        self._is_held = True
        try:
            for name, value in values.items():
                self.sliders[name].value = value
        finally:
            self._is_held = False

    def _on_slide(self, _: Any) -> None:
        """Events that arrive while one is waiting share its redraw, which reads the sliders' newest values."""
        if self._is_held or self._is_waiting:
            return
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self._render()
        else:
            self._is_waiting = True
            loop.call_later(0.002, self._render_waiting)

    def _render_waiting(self) -> None:
        self._is_waiting = False
        self._render()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Beside the live widget goes a still picture, for those who read without a kernel."""
        still = base64.b64encode(bytes(self.picture.value)).decode()
        view = {"version_major": 2, "version_minor": 0, "model_id": self._model_id}  # the same in ipywidgets 7 and 8
        return {"application/vnd.jupyter.widget-view+json": view, "image/png": still, "text/plain": repr(self)}

    if IS_VERSION_7:

        def _ipython_display_(self, **options: Any) -> None:
            """IPython prefers this method, and the inherited one sends no picture and cuts the text short."""
            display(self._repr_mimebundle_(), raw=True)
            self._handle_displayed(**options)


def new_slider(label: str, value: float, low: float, high: float, width: int, meaning: str = "") -> widgets.FloatSlider:
    """A slider with a hundred to a thousand round steps. ``meaning`` shows when the pointer rests on it."""
    return widgets.FloatSlider(
        value=value,
        min=low,
        max=high,
        step=10.0 ** math.floor(math.log10((high - low) / 100)),
        description=label,
        readout_format=".4g",
        layout={"width": f"{width}px", "max_width": "100%"},
        **{"description_tooltip" if IS_VERSION_7 else "tooltip": meaning},
    )


def png(canvas: FigureCanvasAgg) -> bytes:
    """What is drawn on the canvas, packed quickly and not tightly."""
    output = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(output, "png", compress_level=1)
    return output.getvalue()

"""A figure as a list of frames, drawn by Bokeh to move and by Matplotlib to print."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from bokeh import models
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from bagdens.book import page
from bagdens.book.figures import controls, style
from bagdens.drawing.labels import verbatim

_HEIGHT = 240  # pixels: the plot and its controls then fit a small phone
_SHADE = 0.5  # the opacity of an area


@dataclass(frozen=True)
class Layer:
    """One thing that is drawn. An array has a row per frame, or one row for all.

    An area runs from `floor` up to `y`. A layer with no label is left out of the key.
    """

    kind: Literal["area", "line", "dots", "ticks"]
    label: str
    color: str
    x: ArrayLike
    y: ArrayLike = 0.0
    floor: ArrayLike = 0.0

    def columns(self) -> dict[str, Any]:
        """Return the arrays that are drawn, with rows of one length."""
        names = ("x", "y", "floor") if self.kind == "area" else ("x", "y")
        rows = {name: np.atleast_2d(getattr(self, name)) for name in names}
        size = max(row.shape[1] for row in rows.values())
        return {k: np.broadcast_to(v, (len(v), size)) for k, v in rows.items()}


@dataclass(frozen=True, kw_only=True)
class Film:
    """Layers, the words for each frame, and the names of the two controls."""

    layers: Sequence[Layer]
    titles: Sequence[str]
    remarks: Sequence[str]
    slider: str
    button: str
    #: The frames that are printed.
    stills: Sequence[int]
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    xlabel: str
    ylabel: str = "density"
    xscale: Literal["linear", "log"] = "linear"

    def show(self, name: str, *, caption: str, alt: str) -> None:
        """Put the film on the page, as a numbered figure."""
        page.figure(self.still(), name, caption=caption, alt=alt, moving=self.layout())

    def still(self) -> Figure:
        """Draw a few frames side by side."""
        count = len(self.stills)
        figure, axes = style.panels(count, columns=count, height=2.1, sharey=True)
        for ax, frame in zip(axes, self.stills, strict=True):
            for layer in self.layers:
                x, y, *floor = (v[frame % len(v)] for v in layer.columns().values())
                look = {"color": layer.color, "label": layer.label}
                match layer.kind:
                    case "area":
                        ax.fill_between(x, *floor, y, alpha=_SHADE, lw=0, **look)
                    case "line":
                        ax.plot(x, y, lw=1.3, **look)
                    case "dots":
                        ax.plot(x, y, "o", **look)
                    case "ticks":
                        ax.plot(x, y, "|", ms=10, mew=0.5, **look)
            ax.set(xscale=self.xscale, xlim=self.xlim, ylim=self.ylim)
            ax.set_title(self.titles[frame])
            if self.xscale == "log":
                ax.xaxis.set_major_formatter("{x:g}")
        figure.supxlabel(verbatim(self.xlabel))
        figure.supylabel(self.ylabel)
        style.legend(figure)
        return figure

    def layout(self) -> models.Column:
        """Return the plot and its controls. `film.js` draws each frame."""
        plot = controls.plot(
            _HEIGHT,
            x_range=self.xlim,
            y_range=self.ylim,
            x_axis_type=self.xscale,
            x_axis_label=models.PlainText(text=self.xlabel),
            y_axis_label=self.ylabel,
        )
        plot.grid.visible = False
        last = len(self.titles) - 1
        slider = controls.slider(self.slider, 0, last, 0, step=1, show_value=False)
        button, key = controls.button(self.button), controls.text("key")
        # Below the controls, so that they stay put as its length changes.
        status = controls.text("status", spoken=True, min_height="3em")
        arguments = {
            "layers": [_glyph(plot, layer) for layer in self.layers],
            "titles": list(self.titles),
            "remarks": list(self.remarks),
            "shade": _SHADE,
            "slider": slider,
            "next": button,
            "key": key,
            "status": status,
        }
        controls.connect(__package__, "film.js", arguments, plot)
        return controls.column(key, plot, controls.grid([slider, button], 150), status)


def _glyph(plot: Any, layer: Layer) -> dict[str, Any]:
    """Add an empty layer to a plot, and return what the script fills it with."""
    columns = layer.columns()
    source = controls.source(layer.label, *columns)
    look = {"color": layer.color, "source": source}
    match layer.kind:
        case "area":
            plot.varea("x", "floor", "y", alpha=_SHADE, **look)
        case "line":
            plot.line("x", "y", line_width=2, line_join="round", **look)
        case "dots":
            plot.scatter("x", "y", size=7, **look)
        case "ticks":
            plot.scatter("x", "y", marker="dash", angle=np.pi / 2, size=16, **look)
    # Single precision would merge the places of data that lie far from zero.
    rows = {k: list(v.astype("f8" if k == "x" else "f4")) for k, v in columns.items()}
    return {"kind": layer.kind, "label": layer.label, **look, "columns": rows}

"""Bokeh's plots and controls, made fit for a finger, a keyboard and a screen reader.

A button must keep its label and stay enabled. Bokeh would otherwise replace it, and
the keyboard's focus would be lost.
"""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from bokeh import models, plotting
from bokeh.models import widgets

from bagdens.book.figures import style

_FOCUS = ":focus-visible { outline: 3px solid #0072B2 !important; outline-offset: 2px }"


def connect(
    package: str, script: str, arguments: Mapping[str, Any], first: Any
) -> None:
    """Run a script when the plot `first` has its size, and whenever a control acts.

    The script is a file of `package`, and may use `controls.js`. The controls are those
    among the `arguments`.
    """
    scripts = files(__package__) / "controls.js", files(package) / script
    code = "\n".join(file.read_text("utf-8") for file in scripts)
    update = models.CustomJS(args=dict(arguments), code=code)
    first.js_on_change("inner_width", update)
    for argument in arguments.values():
        if isinstance(argument, widgets.Button):
            argument.js_on_event("button_click", update)
        elif isinstance(argument, widgets.Select | widgets.Slider):
            argument.js_on_change("value", update)


def select(title: str, options: list[Any], chosen: object) -> widgets.Select:
    """Return a menu."""
    return widgets.Select(
        title=title,
        options=options,
        value=str(chosen),
        sizing_mode="stretch_width",
        # Phones zoom in on a control with smaller text.
        stylesheets=[".bk-input { font-size: 16px; min-height: 38px; color: #111; }"],
    )


def button(label: str) -> widgets.Button:
    """Return a button, on which quick taps do not zoom the page."""
    css = """.bk-btn { font-size: 14px; min-height: 48px; padding: 2px 4px;
        white-space: normal; touch-action: manipulation; }"""
    return widgets.Button(
        label=label, sizing_mode="stretch_width", stylesheets=[css, _FOCUS]
    )


def slider(
    title: str, start: float, end: float, value: float, **options: Any
) -> widgets.Slider:
    """Return a slider with a handle that a thumb can hold."""
    thumb = """
        :host { --handle-width: 28px; --handle-height: 28px; }
        .bk-slider-title { margin-bottom: 8px; font-size: 15px; }
        .noUi-target .noUi-handle {
            background: #555; border-radius: 50%; box-shadow: none;
        }
    """
    return widgets.Slider(
        title=title,
        start=start,
        end=end,
        value=value,
        tooltips=False,
        sizing_mode="stretch_width",
        margin=(6, 18, 12, 18),
        stylesheets=[thumb, _FOCUS],
        **options,
    )


def plot(height: int, **options: Any) -> Any:
    """Return a plot without tools, so that a finger on it scrolls the page."""
    figure = plotting.figure(
        height=height,
        sizing_mode="stretch_width",
        tools="",
        toolbar_location=None,
        outline_line_color=None,
        **options,
    )
    for axis in figure.axis:
        axis.update(
            axis_line_color=style.MUTED,
            major_tick_line_color=style.MUTED,
            major_tick_in=0,
            minor_tick_line_color=None,
            major_label_text_font_size="12px",
            axis_label_text_font_style="normal",
        )
    if options.get("x_axis_type") == "log":
        code = "return `${+tick.toPrecision(6)}`"
        figure.axis.formatter = models.CustomJSTickFormatter(code=code)
    return figure


def source(name: str, *columns: str) -> models.ColumnDataSource:
    """Return empty columns, for a script to fill."""
    return models.ColumnDataSource({column: [] for column in columns}, name=name)


def text(name: str, *, spoken: bool = False, **styles: str) -> widgets.Div:
    """Return a place for text. A screen reader announces a `spoken` one's changes."""
    return widgets.Div(
        name=name,
        sizing_mode="stretch_width",
        disable_math=True,
        margin=(4, 5, 0, 5),
        styles={"font-size": "14px", **styles},
        html_attributes={"role": "status"} if spoken else {},
    )


def column(*children: Any, **options: Any) -> models.Column:
    """Return the children one above another."""
    return models.Column(
        children=list(children), sizing_mode="stretch_width", **options
    )


def grid(children: list[Any], least: int, **styles: str) -> models.Row:
    """Return a row that wraps when a child would be under `least` pixels wide."""
    columns = f"repeat(auto-fit, minmax(min({least}px, 100%), 1fr))"
    return models.Row(
        children=children,
        sizing_mode="stretch_width",
        styles={"display": "grid", "grid-template-columns": columns, **styles},
    )

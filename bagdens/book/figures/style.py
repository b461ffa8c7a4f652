"""The look of the book's figures: sizes, fonts and one colour per method."""

import zlib
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.figure import Figure

__all__ = ["color", "legend", "line", "panels", "use"]

# In inches. With 11-point text, the widest figure that a phone still shows legibly.
WIDTH = 6.6

# Okabe and Ito's palette for colour-blind readers, with a grey and three of Paul Tol's.
COLORS = {
    "KDE": "#0072B2",
    "Hist": "#E69F00",
    "FP": "#009E73",
    "Stack": "#D55E00",
    "RASH": "#CC79A7",
    "ASH": "#CC79A7",
    "KDE-SJ": "#56B4E9",
    "Debiased": "#882255",
    "SciPy": "#8A8A8A",
    "Mix": "#332288",
    "Bars": "#999933",
    "truth": "#111111",
}
MUTED = "#6B6B6B"
# For the reader's own methods: more of Tol's, and two dark tones.
_SPARE = ("#AA4499", "#44AA99", "#663333", "#EE3377", "#225555")

_MARKERS = {"": "o", "cv": "s", "bcv": "^", "SJ": "D"}

_RC: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.labelsize": 11,
    "axes.prop_cycle": plt.cycler(color=list(dict.fromkeys(COLORS.values()))),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "figure.figsize": (WIDTH, 3.4),
    "figure.labelsize": 11,
    "font.size": 11,
    "grid.color": "#E5E5E5",
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
}


def use() -> None:
    """Apply the book's style to every figure drawn from now on."""
    mpl.rcParams.update(_RC)


def color(method: str) -> str:
    """Return the colour of a method's family.

    Parameters
    ----------
    method : str
        A key of `COLORS`, with or without the prefix ``Bag`` and a suffix that
        names the rule: ``"Hist"``, ``"BagKDE-cv"``, ``"FP-bcv"``. Any other
        name gets a spare colour, which is the same on every page.
    """
    name = method.removeprefix("Bag")
    for family in (name, name.partition("-")[0]):
        if family in COLORS:
            return COLORS[family]
    return _SPARE[zlib.crc32(name.encode()) % len(_SPARE)]


def line(method: str, *, markers: bool = False) -> dict[str, Any]:
    """Return the keywords that draw a method with Matplotlib's ``plot``.

    A base estimator is solid and its bag is dashed. ASH and KDE-sm, which share
    a colour with another method, are dotted.

    Parameters
    ----------
    method : str
        As for `color`. It is also the line's label.
    markers : bool, optional
        Add markers: their shape tells the rule, and a bag's are hollow.
    """
    bagged = method.startswith("Bag")
    dotted = method == "KDE-sm" or method.startswith("ASH")
    keywords: dict[str, Any] = {
        "color": color(method),
        "linestyle": "--" if bagged else ":" if dotted else "-",
        "label": method,
    }
    if method == "truth":
        keywords["linewidth"] = 1.1
    if markers:
        keywords["marker"] = _MARKERS.get(method.partition("-")[2], "v")
        if bagged:
            keywords["markerfacecolor"] = "white"
    return keywords


def panels(
    count: int, *, columns: int = 2, height: float = 2.2, **options: Any
) -> tuple[Figure, list[Any]]:
    """Return a figure of the book's width and a flat list of `count` axes.

    Parameters
    ----------
    count : int
        The number of panels.
    columns : int, optional
        The most panels in one row.
    height : float, optional
        The height of one row, in inches.
    **options
        Passed to Matplotlib's ``subplots``.
    """
    columns = min(columns, count)
    rows = -(-count // columns)
    size = (WIDTH, height * rows + 0.6)
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, **options)
    axes = list(grid.flat)
    for index in range(count, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def legend(figure: Figure, *, columns: int = 4) -> None:
    """Put one legend above all the panels, with each label once."""
    figure.legend(*legend_entries(figure), loc="outside upper center", ncols=columns)


def legend_entries(figure: Figure) -> tuple[list[Any], list[str]]:
    """Return the handles and the labels of all the panels, with each label once."""
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
    handles = {label: handle for pair in pairs for handle, label in pair}
    return list(handles.values()), list(handles)

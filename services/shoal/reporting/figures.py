"""The look of every figure, and their conversion for the page."""

import base64
import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555",
)  # fmt: skip

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": "#e8e8e8",
    "font.size": 9.5,
    "legend.frameon": False,
    "svg.hashsalt": "shoal",
    # Users' names stay text, even with a dollar sign in them.
    "text.parse_math": False,
}
_drawing = threading.Lock()


@contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib's settings are global, so one report is drawn at a time."""
    with _drawing, matplotlib.rc_context(_STYLE):
        yield


def panels(rows: int = 1, columns: int = 1, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page and `height` inches high, with its axes in reading order."""
    figure = Figure(figsize=(8, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def panels_for(count: int, most_columns: int, row_height: float) -> tuple[Figure, list[Axes]]:
    """Just so many panels, on one vertical scale."""
    columns = min(count, most_columns)
    rows = -(-count // columns)
    figure, grid = panels(rows, columns, height=0.7 + rows * row_height)
    for axes in grid[1:count]:
        axes.sharey(grid[0])
    for axes in grid[count:]:
        axes.remove()
    return figure, grid[:count]


def whole_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def as_data_url(figure: Figure) -> str:
    for axes in figure.axes:
        for axis, scale in ((axes.xaxis, axes.get_xscale()), (axes.yaxis, axes.get_yscale())):
            if scale == "log":  # Its usual labels are mathematical text, which is turned off.
                low, high = sorted(axis.get_view_interval())
                plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
                if high < 300 * low:
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axis.set_major_formatter(plain)
                axis.set_minor_formatter(plain if high < 5 * low else NullFormatter())
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()

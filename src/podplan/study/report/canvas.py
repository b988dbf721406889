"""What all figures share: their style, their panels, and saving them as SVG and PDF."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import matplotlib.figure
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e7ea",
    "axes.grid": True,
    "axes.axisbelow": True,
    # A name with $ in it is text.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "podplan",
    "pdf.fonttype": 42,
}
_PANEL_INCHES = (4.0, 3.1)
_LEGEND_KEY_INCHES, _LETTER_INCHES = 0.6, 0.07


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    svg: bytes
    pdf: bytes
    # Set for a figure that belongs in an instance's own part of the report.
    instance: str | None = None


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # An SVG's text is drawn by the browser, which has fonts for more scripts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_canvas(
    count: int, columns: int = 3, wide: float = 1, tall: float = 1
) -> tuple[matplotlib.figure.Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    wide *= 1.4 if count == 1 and wide == 1 else 1
    size = (_PANEL_INCHES[0] * columns * wide, _PANEL_INCHES[1] * rows * tall + 0.3)
    canvas = matplotlib.figure.Figure(figsize=size, layout="constrained")
    return canvas, [canvas.add_subplot(rows, columns, k + 1) for k in range(count)]


def finished(
    canvas: matplotlib.figure.Figure, name: str, caption: str, instance: str | None = None
) -> Figure:
    legend: dict[str, Any] = {}
    for axes in canvas.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            legend.setdefault(label, handle)
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
            axis.set_major_formatter(plain)
            axis.set_minor_formatter(NullFormatter())
            logarithmic = axis.get_scale() == "log"
            if axis.get_scale() == "linear" or (logarithmic and high < 5 * low):
                axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
            elif logarithmic and high < 200 * low:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    entry_inches = _LEGEND_KEY_INCHES + _LETTER_INCHES * max(map(len, legend), default=0)
    columns = max(1, int(canvas.get_figwidth() / entry_inches))
    canvas.legend(legend.values(), legend, loc="outside lower center", ncols=columns, frameon=False)
    svg, pdf = io.BytesIO(), io.BytesIO()
    canvas.savefig(svg, format="svg", metadata={"Date": None})
    # The layout is settled, and working it out again would take most of the time.
    canvas.set_layout_engine("none")
    canvas.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Figure(name, caption, svg.getvalue(), pdf.getvalue(), instance)

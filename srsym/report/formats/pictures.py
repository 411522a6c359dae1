"""A plot as a picture, drawn by Matplotlib."""

import io
from importlib.util import find_spec
from typing import Any

from srsym.data.wording import printable
from srsym.errors import InputError
from srsym.report.document import Plot
from srsym.report.formats.drawing import colours_of


def require_drawing() -> None:
    if find_spec("matplotlib") is None:
        raise InputError('plots need Matplotlib: pip install matplotlib, or the extra "plot"')


def figure(plot: Plot) -> Any:
    """A Matplotlib figure that belongs to no window."""
    require_drawing()
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(7, 4.8), layout="constrained")
    axes, handles = drawing.add_subplot(), []
    for series, colour in zip(plot.series, (f"#{each}" for each in colours_of(plot)), strict=True):
        look: dict[str, Any] = {
            "line": {"linewidth": 1.6},
            "dashed": {"linewidth": 1.1, "linestyle": "--"},
            "steps": {"linewidth": 1.0, "drawstyle": "steps-post", "zorder": 3},
            "points": {"linestyle": "", "marker": "o", "markersize": 3, "zorder": 3},
            "mark": {
                "linestyle": "",
                "marker": "D",
                "markersize": 6,
                "zorder": 4,
                "clip_on": False,
            },
        }
        handles += axes.plot(series.x, series.y, color=colour, **look[series.style])
        if series.band:
            axes.fill_between(series.x, *series.band, color=colour, alpha=0.12, linewidth=0)
    axes.set_xlabel(printable(plot.x_label), parse_math=False)
    axes.set_ylabel(printable(plot.y_label), parse_math=False)
    axes.margins(x=0 if plot.y_range else 0.02)
    if plot.y_range:
        axes.set_ylim(*plot.y_range)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    labels = [printable(each.label) for each in plot.series]
    columns = max(1, min(len(labels), 90 // (8 + max(map(len, labels)))))
    legend = drawing.legend(
        handles, labels, frameon=False, loc="outside lower center", ncols=columns
    )
    for label in legend.get_texts():
        label.set_parse_math(False)
    return drawing


def picture(plot: Plot, kind: str) -> bytes:
    """`kind` is png or svg."""
    drawing, buffer = figure(plot), io.BytesIO()
    import matplotlib

    # With a fixed salt and no date, the same plot gives the same file.
    with matplotlib.rc_context({"svg.hashsalt": "srsym"}):
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
        drawing.savefig(buffer, format=kind, dpi=150, metadata=metadata)
    return buffer.getvalue()

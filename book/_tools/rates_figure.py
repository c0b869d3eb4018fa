"""The figure that opens the page of error rates: each test's errors, by the dynamics."""

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from apenft._core.display import STYLE

from . import markup
from .study import TESTS, groups, trial


def figure() -> str:
    with mpl.rc_context(STYLE):
        drawing = Figure(figsize=(5.2, 5.8))
        top, bottom = drawing.subplots(2)
        _draw(top, trial(False))
        top.axvline(5, color="k", linestyle=":", linewidth=1)
        top.set(title="If it is linear", xlabel="wrongly called nonlinear")
        _draw(bottom, trial(True))
        bottom.set(title="If it is nonlinear", xlabel="found")
        drawing.legend(
            *top.get_legend_handles_labels(), loc="outside lower center", ncols=2
        )
        return markup.picture(
            drawing,
            "How often four tests call each kind of dynamics nonlinear. All four find most "
            "nonlinear series, but only examine stays near 5% on the linear ones.",
            "A good test lies to the left in the upper panel, and to the right in the lower one. "
            "The dotted line is at 5%.",
        )


def _draw(axes: Axes, table: pd.DataFrame) -> None:
    names, kinds = zip(*groups(table, "dynamics"), strict=True)
    for k, (test, marker) in enumerate(zip(TESTS, "os^D", strict=True)):
        shares = [100 * rows[test].mean() for rows in kinds]
        heights = [row + 0.15 * (k - 1.5) for row in range(len(kinds))]
        face = f"C{k}" if test == "examine" else "none"
        axes.plot(
            shares, heights, marker, color=f"C{k}", mfc=face, markersize=5, label=test
        )
    for row in range(0, len(names), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(-3, 103), ylim=(len(names) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:.0f}%")

"""One picture of a test's result, or of a study's."""

import textwrap
from io import BytesIO
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.fft import rfft, rfftfreq
from scipy.signal import lfilter

from ._core.autoregression import standardised
from ._core.checks import Floats
from ._core.display import STYLE
from .examination import Examination
from .examination._result import stated_pvalue
from .nuisances.outliers import winsorised
from .significance import SurrogateResult
from .statistics import linear_errors

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["plot_map", "plot_result"]

_MOST_LABELS, _TALLEST = 2000, 442  # inches; a picture with more would be too tall to save
_WIDEST_LABEL = 32  # characters
_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "years": 31_556_952}
_SHOWN = 400  # samples; more would blur into a band
_LAYOUT: Any = [["series", "series"], ["surrogate", "surrogate"], ["spectra", "null"]]
_HEIGHTS = [1, 1, 1.8]


def plot_result(result: SurrogateResult | Examination, *, title: str | None = None) -> Figure:
    """Draw the series, a surrogate, both spectra, and the evidence.

    For one test the evidence is its null distribution. For an `Examination` it is each
    statistic's distance from each null; if no test could be run, only the series is drawn. If
    it was treated, a further panel shows the series as given, with its pieces and outliers.
    A last row shows each of its `kinds`: the curved rule, the clustered errors, or the sizes of
    the rises beside those of the falls, which would be alike in a reversible series.

    Parameters
    ----------
    result : SurrogateResult or Examination
        What `surrogate_test` or `examine` returned.
    title : str, optional
        A heading, which is shown as plain text.

    Returns
    -------
    matplotlib.figure.Figure
        It needs no display: save it with ``savefig``, or leave it as the value of a notebook
        cell.

    Examples
    --------
    >>> from apenft import models, plot_result, surrogate_test
    >>> len(plot_result(surrogate_test(models.henon(512), rng=0)).axes)
    4
    """
    with mpl.rc_context(STYLE):
        figure = _ShownFigure(figsize=(7, 5.4))
        if isinstance(result, SurrogateResult):
            _draw_test(figure, result)
        elif result.tested is None or result.surrogate is None:
            only = figure.subplots()
            only.plot(result.series[:_SHOWN], linewidth=0.8)
            only.set(xlabel="sample", ylabel="series", title="inconclusive: no test was run")
        else:
            _draw_examination(figure, result, result.tested, result.surrogate)
        if title:
            figure.suptitle(title, parse_math=False)
    return figure


def plot_map(table: "pd.DataFrame", *, title: str | None = None) -> Figure:
    """Draw the effect sizes in a table from `examine_many`.

    Whole series each get a row, with their effect size, its interval and the range that chance
    gives. Segments are drawn against time, or against the samples if no time is known. Those of
    one series give a curve. Those of several give a map, whose colour is the effect size on a
    fixed scale from 0 to 1.

    A ring marks a "nonlinear" verdict, and a dot one that also
    passes at a false discovery rate of 5%. A cross marks a segment with no verdict.

    Parameters
    ----------
    table : pandas.DataFrame
        What `examine_many` returned, or some of its rows.
    title : str, optional
        A heading, which is shown as plain text.

    Returns
    -------
    matplotlib.figure.Figure
        The curve, or the figure with a row for each series.

    Examples
    --------
    >>> from apenft import examine_many, models, plot_map
    >>> table = examine_many({"map": models.henon(600)}, segment=300, rng=0)
    >>> plot_map(table).axes[0].get_xlim()
    (np.float64(0.0), np.float64(600.0))
    """
    needed = {"series", "start", "n", "verdict", "adjusted_pvalue", "effect_size"}
    if not needed <= set(getattr(table, "columns", ())) or table.empty:
        raise ValueError("there are no rows to draw; pass what examine_many returns")
    with mpl.rc_context(STYLE):
        figure = _ShownFigure(figsize=(7, 3.4))
        axes = figure.subplots()
        rows, unit = _placed(table)
        if (rows["start"] == 0).all():
            across, heights = rows["effect_size"].fillna(0), _draw_intervals(figure, axes, rows)
        else:
            axes.set(xlim=(0, rows["right"].max() or 1), xlabel=unit)
            if rows["series"].nunique() == 1:
                across, heights = rows["middle"], _draw_curve(axes, rows)
            else:
                across, heights = rows["middle"], _draw_map(figure, axes, rows)
        passes = rows["adjusted_pvalue"] <= 0.05
        for label, marker, face, chosen in [
            ("nonlinear", "o", "white", (rows["verdict"] == "nonlinear") & ~passes),
            ("also once adjusted", "o", "black", passes),
            ("no verdict", "x", "black", rows["effect_size"].isna()),
        ]:
            places = across[chosen], heights[chosen]
            (line,) = axes.plot(*places, "k" + marker, mfc=face, markersize=5, label=label)
            line.set(clip_on=False, in_layout=False)  # so that a mark at zero shows whole
        figure.legend(loc="outside lower center", ncols=3)
        if title:
            figure.suptitle(title, parse_math=False)
    return figure


def _placed(table: "pd.DataFrame") -> tuple["pd.DataFrame", str]:
    """The rows with their places in time, or else in samples, and the unit of those."""
    rows = table.reset_index(drop=True).astype({"series": str, "effect_size": float})
    is_tested = rows["verdict"].isin(["nonlinear", "no evidence"])
    left, right, unit = rows["start"], rows["start"] + rows["n"], "sample"
    if "end_time" in rows and is_tested.any() and rows["end_time"][rows["n"] > 0].notna().all():
        fitting = [unit for unit, size in _UNITS.items() if rows["end_time"].max() > 3 * size]
        unit = fitting[-1] if fitting else "seconds"
        left, right = (rows[end].fillna(0) / _UNITS[unit] for end in ("start_time", "end_time"))
    places = {"left": left, "right": right, "middle": (left + right) / 2}
    return rows.assign(**places, effect_size=rows["effect_size"].where(is_tested)), unit


def _draw_curve(axes: Axes, rows: "pd.DataFrame") -> Floats:
    ordered = rows.sort_values("start")
    middles, effects = ordered["middle"].to_numpy(), ordered["effect_size"]
    if "effect_by_chance" in rows:
        edges = [ordered["left"].min(), *(middles[1:] + middles[:-1]) / 2, ordered["right"].max()]
        by_chance = ordered["effect_by_chance"].fillna(0)
        axes.stairs(by_chance, edges, fill=True, color="C1", alpha=0.4, label="range of chance")
    axes.plot(middles, effects, "C0.-", label="effect size")
    if {"effect_low", "effect_high"} <= {*rows}:
        low, high = (ordered[end].where(effects.notna()) for end in ("effect_low", "effect_high"))
        axes.vlines(middles, low, high, "C0", alpha=0.4, label="95% interval")
    axes.set(ylim=(0, None), ylabel="effect size")
    axes.set_title(textwrap.fill(rows["series"].iloc[0], 70), parse_math=False)
    return rows["effect_size"].fillna(0).to_numpy()


def _draw_intervals(figure: Figure, axes: Axes, rows: "pd.DataFrame") -> Floats:
    heights, effects = np.arange(len(rows), dtype=float), rows["effect_size"]
    _name_the_rows(figure, axes, rows["series"].tolist())
    if "effect_by_chance" in rows:
        by_chance = rows["effect_by_chance"].fillna(0)
        axes.barh(heights, by_chance, 0.7, color="C1", alpha=0.4, label="range of chance")
    axes.plot(effects, heights, "C0o", markersize=4, clip_on=False, label="effect size")
    if {"effect_low", "effect_high"} <= {*rows}:
        low, high = (rows[end].where(effects.notna()) for end in ("effect_low", "effect_high"))
        axes.hlines(heights, low, high, "C0", label="95% interval")
    axes.set(xlim=(0, None), xlabel="effect size")
    return heights


def _name_the_rows(figure: Figure, axes: Axes, names: list[str]) -> None:
    """A long name is wrapped, and the figure grows to hold it, so that none is cut or shrunk."""
    step = -(-len(names) // _MOST_LABELS)
    labels = [textwrap.fill(name, _WIDEST_LABEL) for name in names[::step]]
    lines = max(label.count("\n") + 1 for label in labels)
    figure.set_figheight(min(2 + (0.04 + 0.18 * lines) * len(labels), _TALLEST))
    axes.set_yticks(range(0, len(names), step), labels, parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)


def _draw_map(figure: Figure, axes: Axes, rows: "pd.DataFrame") -> Floats:
    heights, names = rows["series"].factorize()
    _name_the_rows(figure, axes, names.tolist())
    # The same scale for every study. It is that of the square root, since most effects are small.
    scale = mpl.cm.ScalarMappable(mpl.colors.PowerNorm(0.5, 0, 1), "YlOrRd")
    effects = rows["effect_size"].to_numpy()
    colours = np.where(np.isnan(effects)[:, None], 0.9, scale.to_rgba(np.nan_to_num(effects)))
    # Where segments overlap, each gets half of what they share.
    in_order = rows.sort_values("start").groupby("series")
    left = np.fmax(rows["left"], (rows["left"] + in_order["right"].shift(1)) / 2)
    right = np.fmin(rows["right"], (rows["right"] + in_order["left"].shift(-1)) / 2)
    axes.barh(heights, right - left, 1, left, color=colours, edgecolor="white", linewidth=0.5)
    bar: Any = {
        "location": "top",
        "aspect": 40,
        "pad": 0.1 / figure.get_figheight(),
        "format": "%g",
    }
    figure.colorbar(scale, ax=axes, label="effect size", ticks=[0, 0.01, 0.1, 0.3, 1], **bar)
    return heights.astype(float)


def _draw_test(figure: Figure, result: SurrogateResult) -> None:
    axes = figure.subplot_mosaic(_LAYOUT, height_ratios=_HEIGHTS)
    start, stop = result.span
    series = np.atleast_2d(result.series)[0]  # of several channels, the first
    surrogate = np.full(len(series), np.nan)  # so that the samples keep their numbers
    surrogate[start:stop] = np.atleast_2d(result.surrogate)[0]
    _draw_pair(axes, series, surrogate)
    _draw_null_distribution(axes["null"], result)


def _draw_examination(
    figure: Figure, result: Examination, tested: Floats, surrogate: Floats
) -> None:
    layout, heights = _LAYOUT, _HEIGHTS
    if result.treatments:
        layout, heights = [["given", "given"], *layout], [1, *heights]
        figure.set_figheight(6.6)
    if result.kinds:
        layout, heights = [*layout, ["kind", "kind"]], [*heights, 1.8]
        figure.set_figheight(figure.get_figheight() + 2.3)
    axes = figure.subplot_mosaic(layout, height_ratios=heights)
    _draw_pair(axes, tested, surrogate)
    _draw_distances(axes["null"], result)
    if "given" in axes:
        given = axes["given"]
        given.plot(result.series, "C0", linewidth=0.6)
        given.plot(result.masked, result.series[result.masked], "C3.", markersize=4)
        for k, (start, stop) in enumerate(result.pieces):
            given.axvspan(start, stop, color="C2", alpha=0.25 if k % 2 else 0.1, linewidth=0)
        given.set_ylabel("as given")
        given.set_title("the pieces are shaded, and masked points dotted", fontsize="small")
        axes["series"].set_ylabel("treated")
    if result.kinds:
        _draw_kinds(figure, axes["kind"], result, tested)


def _draw_kinds(figure: Figure, place: Any, result: Examination, tested: Floats) -> None:
    """A panel for each kind of nonlinearity, side by side in the given place."""
    grid = place.get_subplotspec().subgridspec(1, len(result.kinds))
    place.remove()
    start, stop = max(result.pieces, key=lambda piece: piece[1] - piece[0])
    places = start + np.flatnonzero(~np.isnan(tested[start:stop]))
    z, delay = standardised(winsorised(tested[places])), result.delay
    errors = linear_errors(z, delay)
    for k, kind in enumerate(result.kinds):
        axes = figure.add_subplot(grid[k])
        if kind == "mean":
            lag = round(result.lags[0] / np.median(np.diff(places)))  # in samples that were kept
            earlier = z[:-lag][-len(errors) :]
            _draw_dependence(axes, earlier, errors[-len(earlier) :])
            axes.set(xlabel=f"value at lag {result.lags[0]}", ylabel="linear error")
        elif kind == "variance":
            sizes = abs(errors)
            recent = lfilter([0.2], [1, -0.8], sizes - sizes.mean()) + sizes.mean()  # a fading mean
            _draw_dependence(axes, recent[:-delay], sizes[delay:])
            axes.set(xlabel="size of recent errors", ylabel="size of error")
        else:
            steps = z[delay:] - z[:-delay]
            bins = np.linspace(0, np.quantile(abs(steps), 0.995), 13).tolist()
            axes.hist(steps[steps > 0], bins, histtype="step", color="C0", label="rises")
            axes.hist(-steps[steps < 0], bins, histtype="step", color="C3", ls="--", label="falls")
            axes.set(xlabel="size of a step", ylabel="count")
            axes.legend(loc="upper right", handlelength=1)
            axes.margins(y=0.4)  # room for the legend
        axes.set_title(kind)


def _draw_dependence(axes: Axes, x: Floats, y: Floats) -> None:
    """The points, their means in ten groups, and the level line that no dependence would give."""
    groups = np.array_split(x.argsort(kind="stable"), 10)  # so that ties fall alike everywhere
    axes.plot(x[:2000], y[:2000], "C0.", markersize=2, alpha=0.3)
    axes.axhline(y.mean(), color="C1")
    axes.plot([x[g].mean() for g in groups], [y[g].mean() for g in groups], "k.-")
    axes.set_ylim(*np.quantile(y, [0.01, 0.99]))


def _draw_pair(axes: dict[str, Axes], series: Floats, surrogate: Floats) -> None:
    n = int(np.sum(~np.isnan(surrogate)))
    start = int(np.isnan(surrogate).argmin())  # a series with gaps may be tested from further on
    times = np.arange(start, min(len(series), start + _SHOWN))
    if np.isnan(surrogate[times]).mean() > 1 / 3:  # thinned, so join the samples that were kept
        times = np.flatnonzero(~np.isnan(surrogate))[:_SHOWN]
    shown = f"{len(times)}" if start else f"the first {len(times)}"
    unit = f"sample ({shown} of {len(series)})" if len(times) < len(series) else "sample"
    for name, x, colour in ("series", series, "C0"), ("surrogate", surrogate, "C1"):
        axes[name].plot(times, x[times], colour, linewidth=0.8)
        axes[name].set_ylabel(name)
        power = abs(rfft(standardised(x[~np.isnan(surrogate)]))[1:]) ** 2 / n
        # Single frequencies scatter as widely as their mean, so we average them in bands.
        starts = np.arange(0, len(power), max(2, round(np.sqrt(len(power)))))
        widths = np.diff(starts, append=len(power))
        frequency, band = (np.add.reduceat(v, starts) / widths for v in (rfftfreq(n)[1:], power))
        dashes = "-" if name == "series" else "--"
        axes["spectra"].semilogy(frequency, band + 1e-12, colour + dashes, label=name)
    axes["surrogate"].set_xlabel(unit)
    axes["spectra"].set(xlabel="cycles per sample", ylabel="relative power")
    axes["spectra"].tick_params(axis="y", which="minor", labelleft=False)
    axes["spectra"].margins(y=0.3)  # room for the legend
    axes["spectra"].legend(loc="upper right", ncols=2, handlelength=1, columnspacing=0.8)


def _draw_null_distribution(axes: Axes, result: SurrogateResult) -> None:
    null = result.null_distribution
    low, high = min(null.min(), result.statistic), max(null.max(), result.statistic)
    margin = 0.05 * (high - low) if np.isfinite(result.significance) else 0.05 * abs(high) + 0.5
    bins = np.linspace(low - margin, high + margin, 60).tolist()
    axes.hist(null, bins, color="C1", label="under the null")
    axes.axvline(result.statistic, color="C0", label="observed")
    axes.set_xlabel(result.statistic_name, parse_math=False)
    axes.set(ylabel="count", title=f"p = {result.pvalue:.3g}")
    axes.margins(y=0.5)  # room for the legend
    axes.legend(loc="upper center")


def _draw_distances(axes: Axes, result: Examination) -> None:
    rows = np.arange(len(result.by_statistic))
    axes.axvspan(-2, 2, color="C1", alpha=0.3, linewidth=0)  # where simulations mostly lie
    for k, (name, null) in enumerate(result.by_null.items()):
        style = "C0o", "C2s", "C3^"
        distances = list(null.distances.values())
        axes.plot(distances, rows + 0.2 * (k - 1), style[k], markersize=4, label=name)
    axes.set_yticks(rows, list(result.by_statistic))
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="SDs from the null")
    nearest = max(result.by_null.values(), key=lambda null: null.pvalue)
    axes.set_title(f"{result.verdict}, {stated_pvalue(nearest)}")
    axes.margins(x=0.1)
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower right", ncols=3)


class _ShownFigure(Figure):
    """A figure that a notebook can show even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()

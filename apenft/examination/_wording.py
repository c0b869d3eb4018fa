"""The words of a result: its summary, its notes, what is still open, and the methods paragraph.

Nothing is decided here. No sentence says that one null is false, since only the rejection of all
three has a measured error rate.
"""

from collections.abc import Sequence

import numpy as np

from .. import __version__
from .._core.checks import Floats
from .._core.findings import KINDS, Finding, finding
from .._core.printing import counted, listed
from ..nuisances.sampling import Places
from ._evidence import Evidence
from ._measure import column
from ._prepare import SHORTEST, Prepared
from ._result import NullEvidence, stated_pvalue, stated_share
from ._test import LEVEL, MISFIT, SCORED, Outcome, furthest

_RATES = 'See "The error rates" in the book.'
#: For each verdict. Each prints in two lines.
STILL_OPEN = {
    "nonlinear": "This does not show chaos. Not ruled out: fast drift, or an odd instrument. "
    + _RATES,
    "no evidence": "Nonlinearity is not ruled out: it may be weak, distant, or like an "
    f"instrument's. {_RATES}",
    "inconclusive": f"Nothing is ruled out, linear or nonlinear. {_RATES}",
}
_MOST_OF_THE_VARIANCE = 0.5
_FAR_FROM_A_SINE = 0.05  # of a cycle's variance in its harmonics. A square wave has 0.19

# --- The summary. Its first sentence names whatever was taken out of the recording. ---


def untested(series: Prepared, obstacle: Finding) -> str:
    cause = _titles([obstacle])
    return f"Inconclusive: no test was run, because the series is {cause}{_allowances(series)}."


def no_evidence(series: Prepared, null: NullEvidence, outcome: Outcome) -> str:
    explanation = null.description
    if added := _added(series):
        explanation = f"{listed(added)}, plus {explanation}"
    if circumstances := _circumstances(series):
        explanation += f", after allowing for {listed(circumstances)}"
    if furthest(outcome.distances)[0] > MISFIT:
        return (
            f"No evidence of nonlinearity: the series is unlike most simulations of {explanation}, "
            f"but they vary too widely to rule that out.{_shape(series)}"
        )
    return f"No evidence of nonlinearity: the series could be {explanation}.{_shape(series)}"


def inconclusive(series: Prepared, doubts: Sequence[Finding]) -> str:
    if doubts[0].code == "immaterial":
        return (
            f"Inconclusive: none of the three linear explanations fits{_allowances(series)}, but "
            f"the series shows too little beyond them to call it nonlinear.{_shape(series)}"
        )
    return (
        f"Inconclusive: all three linear explanations are rejected{_allowances(series)}, but the "
        f"series is {_titles(doubts)}, which is enough to do that.{_shape(series)}"
    )


def nonlinear(
    series: Prepared,
    evidence: Evidence,
    kinds: Sequence[str],
    lags: Sequence[int],
    gain: float | None,
) -> str:
    sentences = [f"Nonlinear: {', '.join(kinds) or 'of no clear kind'}{_allowances(series)}."]
    if gain is not None and gain == evidence.effect.shares["local forecast"]:
        sentences.append(
            "A local forecast, from the nearest states, cuts the squared error of a linear one "
            f"by {stated_share(gain)}, beyond its gain in the nulls."
        )
    elif gain is not None:
        sentences.append(
            f"A curved rule cuts the squared error of a linear forecast by {stated_share(gain)}, "
            f"beyond its gain in the nulls. It looks {listed(map(str, lags))} "
            f"{'sample' if tuple(lags) == (1,) else 'samples'} back."
        )
    if "variance" in kinds:
        sentences.append("Large errors come in clusters.")
    if "irreversible" in kinds:
        sentences.append("Rises and falls differ in steepness.")
    seen = evidence.by_statistic
    leader = min(SCORED, key=lambda name: (seen[name].pvalue, -abs(seen[name].distance)))
    if "local forecast" in evidence.material:
        leader = "the local forecast"
    sentences.append(f"All three linear explanations are rejected, most clearly by {leader}.")
    return " ".join(sentences) + _shape(series)


def _added(series: Prepared) -> list[str]:
    """What was subtracted from the series."""
    added = []
    for done in series.done:
        if done.kind == "cycle":
            added.append(f"a steady cycle of {round(done.values['period'], 1):,g} samples")
        elif done.kind == "trend":
            added.append("a trend")
    return list(dict.fromkeys(added))


def _circumstances(series: Prepared) -> list[str]:
    """What else was treated. Gaps are no part of an explanation."""
    found = []
    for done in series.done:
        if done.kind == "outliers":
            found.append(counted(done.values["count"], "outlying point"))
        elif done.kind == "pieces":
            found.append(
                counted(len(done.values["cuts"]), "change") + " of level, variance or spectrum"
            )
        elif done.kind == "pace":
            found.append(counted(done.values["count"], "change") + " in the pace of sampling")
        elif done.kind == "seasonal variance":
            found.append("a variance that follows the cycle")
        elif done.kind == "thinning":
            found.append(f"oversampling by a factor of {done.values['factor']:.4g}")
        elif done.kind == "repeats":
            found.append(counted(done.values["count"], "repeated sample"))
    return list(dict.fromkeys(found))


def _allowances(series: Prepared) -> str:
    if taken_out := [*_added(series), *_circumstances(series)]:
        return f", after allowing for {listed(taken_out)}"
    return ""


def _shape(series: Prepared) -> str:
    """A sentence on a cycle that is most of the recording, and that no linear oscillator makes."""
    for done in series.done:
        if done.kind != "cycle" or done.values["share"] <= _MOST_OF_THE_VARIANCE:
            continue
        if done.values["harmonic_share"] > _FAR_FROM_A_SINE:
            return (
                f" The cycle holds {stated_share(done.values['share'])} of the variance, and is "
                "far from a sine. Such a shape needs a nonlinear oscillator or a periodic drive, "
                "and only the rest was tested."
            )
    return ""


# --- The rest of the words ---


def reach(series: Prepared, outcome: Outcome) -> str:
    """How strong a curved rule must have been, to be seen in this series."""
    sizes = outcome.sizes
    roots = np.average(outcome.tables[:, :, column("prediction")], axis=0, weights=sizes)
    short_by = 3 - outcome.distances[0, column("prediction")]  # standard deviations
    needed = min(1, (roots[0] + short_by * roots[1:].std(ddof=1)) ** 3)
    text = (
        f"A curved rule cut the squared error of a linear prediction by {roots[0] ** 3:.1%}. It "
        f"would have stood out at about {needed:.1%}."
    )
    points = sum(sizes) // series.delay
    if series.delay > 1:
        text += f" At its own time scale the series has {points:,} points."
    if points < SHORTEST:
        text += " That is too few to show any but the plainest nonlinearity."
    return text


def notes(given: Floats, series: Prepared) -> list[Finding]:
    notes, present = [], np.flatnonzero(~np.isnan(given))
    missing = present[0] + np.flatnonzero(np.isnan(given[present[0] : present[-1]]))
    if len(missing):
        detail = f"{len(missing):,} of {len(missing) + len(present):,} points are missing."
        notes.append(finding("gaps", detail, int(missing[0])))
    left_out = ~np.isnan(series.values)
    for piece in series.pieces:
        left_out[piece] = False
    if left_out.any() and not series.obstacle:
        places = series.places[left_out]
        detail = f"{counted(len(places), 'value')}, at {runs(places, series.places)}."
        notes.append(finding("left-out", detail, int(places[0])))
    return notes


# It follows "Six statistics were measured", and leads to the list of the nulls.
PROCEDURE = (
    "approximate entropy at m = 2, r = 0.2 and at m = 1, r = 0.5, the asymmetry of the steps, the "
    "gain of a nonlinear over a linear prediction, the clustering of prediction errors, and the "
    "largest Lagrange multiplier statistic of any one lag. All but the first were joined into one "
    "score, which was ranked among those of series simulated from fitted linear models. Where a "
    "local linear forecast gained clearly on a global one, that gain could reject a model too. A "
    "series was called nonlinear only if its effect size passed a floor. The null hypotheses were "
    f"tried in turn, at the {LEVEL:.0%} level, stopping if one fitted"
)


def methods(
    given: Floats,
    series: Prepared,
    nulls: dict[str, NullEvidence],
    summary: str,
    findings: Sequence[Finding],
    seed: int | None,
) -> str:
    for found in findings:
        if not found.is_note:
            summary += f" Warning: {found.message}"
    present = np.flatnonzero(~np.isnan(given))
    n, program = present[-1] + 1 - present[0], f"apenft {__version__}"
    if seed is not None:
        program += f", seed {seed}"
    text = f"The series of {n:,} points was examined with {program}."
    if not nulls:
        return f"{text} {summary}"
    if missing := n - len(present):
        text += (
            f" Of these, {missing:,} were missing. They were filled by an autoregression to fit "
            "the null models, but left out of every statistic, in the data and in each "
            "simulation alike."
        )
    if series.done:
        text += f" Treatments: {'; '.join(series.done)}."
    if len(series.pieces) > 1:
        text += " Each piece had its own null models, and their evidence was pooled."
    tried = [
        f"{null.description} ({stated_pvalue(null)}, {null.n_resamples} simulations)"
        for null in nulls.values()
    ]
    return (
        f"{text} Six statistics were measured at a delay of {series.delay}: {PROCEDURE}: "
        f"{'; '.join(tried)}. {summary}"
    )


def _titles(findings: Sequence[Finding]) -> str:
    return listed(dict.fromkeys(KINDS[found.code]["title"].lower() for found in findings))


def runs(places: Places, among: Places | None = None) -> str:
    """The first few runs of neighbours, such as "points 3 to 7, 12 and 40 more"."""
    ranks = places if among is None else np.searchsorted(among, places)
    runs = np.split(places, np.flatnonzero(np.diff(ranks) > 1) + 1)
    named = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:5]]
    rest = sum(map(len, runs[5:]))
    more = f" and {rest:,} more" if rest else ""
    return f"{'point' if len(places) == 1 else 'points'} {', '.join(named)}{more}"

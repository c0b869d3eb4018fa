"""A paragraph for a paper: what was done to a whole study, and what came of it."""

from collections import Counter
from typing import Any

import pandas as pd

from .. import __version__
from .._core.printing import counted, listed
from ..examination._settings import Settings
from ..examination._test import LEVEL
from ..examination._wording import PROCEDURE
from ..nulls import NULLS
from ._adjustment import TESTED
from ._group import group_test
from ._results import COLUMNS, SEPARATOR

_TREATMENTS = {
    "gaps": "cut at long gaps",
    "pace": "cut at changes in the pace of sampling",
    "thinning": "thinned",
    "repeats": "repeated samples left out",
    "cycle": "a steady cycle removed",
    "seasonal variance": "the variance evened out over a cycle",
    "pieces": "cut into steady pieces",
    "trend": "a trend subtracted",
    "outliers": "outliers masked",
}


def describe_study(table: pd.DataFrame) -> str:
    """A methods paragraph for a study: its series, the procedure, the treatments and the results.

    Parameters
    ----------
    table : pandas.DataFrame
        From `examine_many` or `read_results`. The settings and the seed come from its ``attrs``,
        so they are left out for a table that was joined from runs with different ones.

    Returns
    -------
    str
        Add to it how the data were recorded, and what you did to them first.

    Examples
    --------
    >>> from apenft import describe_study, examine_many, models
    >>> table = examine_many({"map": models.henon(600)}, segment=300, rng=0)
    >>> describe_study(table)[:62]
    'We examined 1 series, in 2 segments of 300 points, with apenft'
    """
    if not {*COLUMNS} <= {*getattr(table, "columns", ())} or table.empty:
        raise ValueError("there are no rows to describe; pass what examine_many returns")
    settings = table.attrs.get("settings", {})
    sentences = [_series(table, settings)]
    # Another version may have had another procedure.
    if (table["version"] == __version__).all():
        nulls = "; ".join(null.description for null in NULLS.values())
        sentences.append(f"Six statistics were measured on each: {PROCEDURE}: {nulls}.")
        sentences += [*_settings(settings), *_delays(table), _treatments(table)]
    sentences += _results(table)
    return " ".join(sentences)


def _series(table: pd.DataFrame, settings: dict[str, Any]) -> str:
    lengths = table["n"][table["n"] > 0]
    size = "no points that could be read"
    if lengths.nunique() == 1:
        size = f"{lengths.max():,} points"
    elif len(lengths):
        size = f"{lengths.min():,} to {lengths.max():,} points"
    starts = table[table["start"] == table.groupby("series")["start"].transform("min")]
    text = f"We examined {len(starts):,} series"
    if len(starts) < len(table):
        text += f", in {len(table):,} segments of {size},"
    else:
        text += f" of {size}"
    text += f" with apenft {listed(table['version'].unique())}"
    if "seed" in settings:
        text += f", seed {settings['seed']}"
    if step := settings.get("step"):
        unit = " points" if isinstance(step, int) else ""
        return f"{text}. A segment began every {step}{unit}."
    return f"{text}."


def _settings(settings: dict[str, Any]) -> list[str]:
    if not settings:
        return []
    sentences = [f"To reject a null took at least {settings['n_resamples']:,} simulations."]
    chosen = [
        f"{name}={settings[name]}"
        for name, default in Settings._field_defaults.items()
        if name not in ("n_resamples", "rate") and repr(settings[name]) != repr(default)
    ]
    if chosen:
        sentences.append(f"In place of the automatic choice we set {listed(chosen)}.")
    return sentences


def _delays(table: pd.DataFrame) -> list[str]:
    delays = table["delay"][table["pvalue"].notna()].dropna()
    if delays.nunique() > 1:
        return [
            f"The delays ran from {delays.min():.0f} to {delays.max():.0f} samples, and effect "
            "sizes compare only at one delay."
        ]
    return [f"The delay was {counted(int(delay), 'sample')}." for delay in delays.unique()]


def _treatments(table: pd.DataFrame) -> str:
    counts = Counter(kind for kinds in table["treatment_kinds"] for kind in kinds.split(SEPARATOR))
    done = [f"{words} ({counts[kind]:,})" for kind, words in _TREATMENTS.items() if counts[kind]]
    if not done:
        return "None was treated before the test."
    return f"The treatments, and how many had each, were: {'; '.join(done)}."


def _results(table: pd.DataFrame) -> list[str]:
    verdicts = Counter(table["verdict"])
    tested = table[table["verdict"].isin(TESTED)]
    sentences = [
        f"Of the {len(tested):,} that could be judged, every null was rejected in "
        f"{verdicts['nonlinear']:,}."
    ]
    kinds = Counter(kind for cell in table["kinds"] for kind in cell.split(SEPARATOR) if kind)
    if kinds:
        found = listed([f"{kind} ({count:,})" for kind, count in kinds.most_common()])
        sentences.append(f"The kinds of nonlinearity, and how many had each, were {found}.")
    if tested["adjusted_pvalue"].notna().any():  # an unfinished file has none
        passed = (tested["adjusted_pvalue"] <= LEVEL).sum()
        sentences.append(
            f"At a false discovery rate of {LEVEL:.0%}, by the method of Benjamini and Hochberg, "
            f"the number was {passed:,}."
        )
    if refined := (tested["refined_pvalue"] != tested["pvalue"]).sum():
        sentences.append(
            f"For that, {counted(refined, 'p-value')} at the least value that the simulations "
            "allowed had been refined with more."
        )
    if len(sizes := table["effect_size"].dropna()):  # a small one may have been inconclusive
        low, median, high = sizes.quantile([0.25, 0.5, 0.75])
        sentences.append(
            f"The median effect size was {median:.3f} (quartiles {low:.3f} and {high:.3f})."
        )
    if verdicts["inconclusive"]:
        sentences.append(f"Another {verdicts['inconclusive']:,} had an inconclusive verdict.")
    if verdicts["failed"]:
        sentences.append(f"Another {verdicts['failed']:,} could not be examined.")
    if (group := group_test(table)).tested > 1:
        sentences.append(
            "Counting one channel of each recording and no sample twice, the number of rejections "
            f"was {group.rejected:,} of {group.tested + group.inconclusive:,} (binomial p = "
            f"{group.pvalue:.2g}, taking them as independent)."
        )
    return sentences

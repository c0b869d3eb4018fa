"""The group test: are more of a study's series nonlinear than chance would make them?"""

import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from scipy.special import bdtrc

from ..examination._test import LEVEL
from ._adjustment import TESTED


@dataclass(frozen=True, repr=False)
class GroupResult:
    """What `group_test` returns. Print it to read it.

    Attributes
    ----------
    rejected : int
        The series whose verdict is "nonlinear".
    tested : int
        Those, and the ones with "no evidence".
    pvalue : float
        The chance of so many rejections, if every series is linear and they are independent.
    inconclusive : int
        The series with that verdict. Each had its chance to be rejected, so the p-value counts it.
    failed : int
        The series that could not be examined. The p-value does not use those.
    repeated : int
        The rows that were left out, since they repeat or overlap an earlier one.
    further_channels : int
        The rows that were left out, since another channel of their recording was counted.
    """

    rejected: int
    tested: int
    pvalue: float
    inconclusive: int = 0
    failed: int = 0
    repeated: int = 0
    further_channels: int = 0

    def __repr__(self) -> str:
        others = {"inconclusive": self.inconclusive, "failed": self.failed}
        total = self.tested + sum(others.values())
        text = f"{self.rejected:,} of {total:,} series are nonlinear at the {LEVEL:.0%} level"
        if listed := [f"{count:,} {word}" for word, count in others.items() if count]:
            text += f" ({' and '.join(listed)})"
        which = f"the other {total - self.failed:,}" if self.failed else "all"
        text += (
            f". If {which} were linear, the chance of so many would be at most "
            f"p = {self.pvalue:.2g}. That assumes that the series are independent, which "
            "segments that share an artefact are not."
        )
        if self.further_channels:
            text += (
                " Each recording counts once, by its first channel. Rows of other channels were "
                f"left out: {self.further_channels:,}."
            )
        if self.repeated:
            text += f" Rows that repeat or overlap another were left out: {self.repeated:,}."
        return textwrap.fill(text, 76)


def group_test(table: pd.DataFrame) -> GroupResult:
    """Are more of these series nonlinear than chance would make them?

    It is a binomial test on the verdicts, so it can find an effect that is too weak for any
    one series to survive the adjustment. It does not combine the p-values themselves, since
    `examine` leaves those over 0.05 rough.

    The verdicts must be independent. So of the channels that share a ``recording`` it takes only
    the first, and of segments that overlap only as many as do not. To test another channel, pass
    its rows alone.

    Parameters
    ----------
    table : pandas.DataFrame
        From `examine_many` or `read_results`, or some of its rows, chosen without regard to their
        results.

    Returns
    -------
    GroupResult

    Examples
    --------
    >>> import pandas as pd
    >>> from apenft import group_test
    >>> table = pd.DataFrame({"verdict": ["nonlinear"] * 5 + ["no evidence"] * 11})
    >>> round(group_test(table).pvalue, 4)
    0.0009
    """
    if not isinstance(table, pd.DataFrame) or "verdict" not in table:
        raise ValueError("table must have a column of verdicts; pass what examine_many returns")
    firsts = _first_channels(table.reset_index(drop=True))
    counts = Counter(_separate_verdicts(firsts))
    rejected, tested = counts["nonlinear"], sum(counts[verdict] for verdict in TESTED)
    return GroupResult(
        rejected,
        tested,
        pvalue=float(bdtrc(rejected - 1, tested + counts["inconclusive"], LEVEL)),
        inconclusive=counts["inconclusive"],
        failed=counts["failed"],
        repeated=len(firsts) - counts.total(),
        further_channels=len(table) - len(firsts),
    )


def _first_channels(table: pd.DataFrame) -> pd.DataFrame:
    """Of each recording, the rows of the first channel that could be examined."""
    if not {"series", "recording"} <= {*table}:
        return table
    recordings = table["recording"].astype(object).fillna("").to_numpy()  # it may be NaN if empty
    examined = table["series"].where(table["verdict"] != "failed")
    firsts = examined.groupby(recordings).transform("first")
    return table[(recordings == "") | firsts.isna() | (table["series"] == firsts)]


def _separate_verdicts(table: pd.DataFrame) -> Iterator[str]:
    """The verdicts of rows that share no samples, which are chosen by their places alone."""
    if not {"series", "start", "n", "fingerprint"} <= {*table}:
        yield from table["verdict"]
        return
    seen, ends = set(), dict[tuple, int]()
    table = table.astype({"fingerprint": object}).fillna({"fingerprint": ""})
    for row in table.sort_values("start", kind="stable").to_dict("records"):
        values = row["fingerprint"] or row.get("seed")  # format 1 has only a seed, which will do
        is_a_copy = row["verdict"] != "failed" and values is not None and values in seen
        seen.add(values)
        # Joined tables may each have a series of one name, and both then start at 0.
        series = str(row.get("recording")), row["series"]
        if not is_a_copy and not 0 < row["start"] < ends.get(series, 0):
            ends[series] = row["start"] + row["n"]
            yield row["verdict"]

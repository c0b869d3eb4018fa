"""Reference text that is made from the package's own lists of its parts."""

from itertools import groupby

from apenft._core.display import markdown_table
from apenft._core.findings import KINDS
from apenft.statistics import STATISTICS
from apenft.surrogates import NULLS


def findings() -> str:
    parts = []
    for source, codes in groupby(KINDS, lambda code: KINDS[code]["source"]):
        parts.append(f"### {source}")
        for code in codes:
            kind = KINDS[code]
            remedy = kind["remedy"][0].upper() + kind["remedy"][1:]
            level = ", a note" if kind.get("level") == "note" else ""
            parts.append(
                f"(finding-{code})=\n#### {kind['title']}\n\nCode: `{code}`{level}\n\n"
                f"{kind['meaning']}\n\n"
                f"**What to do.** {remedy}"
            )
    return "\n\n".join(parts)


def choices() -> str:
    rows = [
        [f'`statistic="{name}"`', make.__doc__] for name, make in STATISTICS.items()
    ]
    for name, null in NULLS.items():
        if null.method:
            rows.append([f'`method="{name}"`', f"The null is {null.description}."])
    return markdown_table(["Choice", "Meaning"], rows)

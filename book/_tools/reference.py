"""Reference text that is made from the package's own lists of its parts."""

from html import escape
from itertools import groupby

from apenft._core.display import markdown_table
from apenft._core.findings import KINDS
from apenft.cli._options import examine_parser
from apenft.examination._effect import MATERIAL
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
        [f'`statistic="{name}"`', make.args[-1].__doc__]
        for name, make in STATISTICS.items()
    ]
    for name, null in NULLS.items():
        rows.append([f'`method="{name}"`', f"The null is {null.description}."])
    return markdown_table(["Choice", "Meaning"], rows)


def floors() -> str:
    return markdown_table(
        ["Statistic", "Floor"], [list(row) for row in MATERIAL.items()]
    )


def options() -> str:
    """The command's help as lists of definitions, which wrap on a phone and can be linked to."""
    parts = []
    # argparse has no public way to list a parser's options.
    for group in examine_parser()._action_groups:  # noqa: SLF001
        if group.title != "positional arguments":
            title = "general" if group.title == "options" else group.title
            remark = f" {group.description.capitalize()}." if group.description else ""
            parts.append(f"**{title.capitalize()}.**{remark}")
        entries = ""
        for action in group._group_actions:  # noqa: SLF001
            value = action.metavar or "|".join(action.choices or [action.dest.upper()])
            words = action.option_strings[-1:] + [value] * (action.nargs != 0)
            entries += (
                f'<dt id="option-{words[0].lstrip("-")}"><code>{escape(" ".join(words))}</code>'
                f"</dt><dd>{escape(action.help)}</dd>"
            )
        parts.append(f"<dl>{entries}</dl>")
    return "\n\n".join(parts)

"""The parts of pages that are made when the site is built: ``<!-- generated: name -->``."""

import re
from functools import cache, partial
from pathlib import Path

from . import (
    chapters,
    claims_figure,
    course,
    installing,
    kit,
    rates_figure,
    reference,
    scorecard,
    speed,
    study,
)


def fill_in(text: str, build: Path) -> str:
    executed = build / "jupyter_execute" / "book"  # as this build ran them
    found = cache(partial(chapters.verdicts, executed))  # read only by pages that ask
    blocks = {
        "totals": lambda: chapters.totals(executed),
        "conclusion": lambda *keys: scorecard.conclusion(found(), keys),
        "figure": lambda: claims_figure.figure(found()),
        "verdicts": lambda *words: scorecard.with_verdict(found(), " ".join(words)),
        "claims": lambda *keys: scorecard.table(found(), keys),
        "findings": reference.findings,
        "choices": reference.choices,
        "floors": reference.floors,
        "options": reference.options,
        "handouts": kit.handouts,
        "lessons": course.lessons,
        "exercises": course.exercises,
        "rates": rates_figure.figure,
        "install": installing.quick_start,
        "trial": study.totals,
        "parts": study.by_part,
        "inconclusive": study.inconclusive,
        "textbook": study.textbook,
        "classics": study.classics,
        "seizures": study.seizures,
        "level": lambda *words: study.level(" ".join(words)),
        "levels": study.levels,
        "headline": study.headline,
        "provenance": study.provenance,
        "speed": speed.kernel,
        "procedure": speed.procedure,
        "surrogates": speed.surrogates,
        "reading": speed.reading,
    }
    return re.sub(
        r"<!-- generated: (\w+)(.*?) -->", lambda m: blocks[m[1]](*m[2].split()), text
    )

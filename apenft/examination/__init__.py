"""The whole procedure: try every dull explanation, and say "nonlinear" only if all fail."""

from ._examine import examine
from ._result import Examination, NullEvidence, StatisticEvidence, Treatment

__all__ = ["Examination", "NullEvidence", "StatisticEvidence", "Treatment", "examine"]

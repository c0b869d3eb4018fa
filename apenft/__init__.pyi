from . import datasets as datasets
from . import filters as filters
from . import ising as ising
from . import models as models
from .diagnostics import Finding as Finding
from .diagnostics import diagnose as diagnose
from .entropy import apen as apen
from .entropy import match_counts as match_counts
from .entropy import multiscale as multiscale
from .entropy import sampen as sampen
from .examination import Examination as Examination
from .examination import examine as examine
from .plots import plot_map as plot_map
from .plots import plot_result as plot_result
from .reading import Recording as Recording
from .reading import read_recording as read_recording
from .reading import read_series as read_series
from .significance import SurrogateResult as SurrogateResult
from .significance import surrogate_test as surrogate_test
from .studies import describe_study as describe_study
from .studies import examine_many as examine_many
from .studies import group_test as group_test
from .studies import read_results as read_results
from .surrogates import make_surrogates as make_surrogates

__version__: str

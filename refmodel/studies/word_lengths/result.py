"""What a word-length study found."""

from dataclasses import asdict, dataclass, field
from typing import Any

from refmodel.hardware.cost import estimate as cost
from refmodel.kit.formats import Formats
from refmodel.kit.running.statistics import Estimate
from refmodel.kit.simulation.results import Regression
from refmodel.receivers.llr_loss import ERROR_RATE
from refmodel.studies.word_lengths.search import Candidate
from refmodel.studies.word_lengths.study import LengthStudy

Table = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Exploration:
    name: str
    target: str
    budget_db: float
    met: bool
    verdict: str
    limiting_signal: str | None  # if the budget was not met
    loss_db: Estimate | None  # of the check that failed the confirmation, or else the worst
    formats: Formats | None = field(repr=False)
    tables: dict[str, Table] = field(repr=False)
    """Lists of rows, each of which `pandas.DataFrame` takes as it is."""
    regression: Regression | None = field(repr=False, default=None)
    fits: bool = True  # the part, whatever the cost model's error
    build: str = ""  # the one that was priced and verified,
    parameters: dict[str, int] = field(default_factory=dict)  # with these
    error_rate: float = ERROR_RATE
    keeps_up: bool = True  # with the study's symbol rate, if it has one
    symbol_rate_hz: float | None = None  # the most that the build takes, on the slowest link
    latency_s: float | None = None  # of one frame of that link, through every pass

    @property
    def passed(self) -> bool:
        verified = self.regression is None or self.regression.passed
        return self.met and self.fits and self.keeps_up and verified


def priced(study: LengthStudy, candidate: Candidate) -> dict[str, Any]:
    """A candidate as the columns that several tables share."""
    core = study.core(candidate.formats)
    return {
        "proxy_loss_db": candidate.loss.db,
        "cost": candidate.cost,
        **{name: round(count) for name, count in asdict(candidate.resources).items()},
        "datapath_bits": cost.datapath_bits(core),
        "memory_bits": cost.memory_bits(core),
    }

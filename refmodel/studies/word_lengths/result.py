"""What a study of our blocks finds beside the formats: the fit, the rate and the error rates."""

from dataclasses import dataclass, replace

from refmodel.hardware.cost.estimate import estimate, sure_shortages, too_close
from refmodel.kit.formats import Formats
from refmodel.kit.running.statistics import Estimate
from refmodel.kit.search.checks import Verdict
from refmodel.kit.search.confirmation import Settlement
from refmodel.kit.search.result import Findings, Table, text_table
from refmodel.studies.word_lengths.study import LengthStudy
from refmodel.support.errors import listed
from refmodel.support.text_tables import Parts, TextTable


@dataclass(frozen=True, eq=False, kw_only=True)
class Exploration(Findings):
    """What `explore` gives for one of our blocks."""

    target: str
    budget_db: float
    loss_db: Estimate | None
    fits: bool  # the part, whatever the cost model's error
    build: str  # the one that was priced and verified,
    parameters: dict[str, int]  # with these
    error_rate: float
    keeps_up: bool  # with the study's symbol rate, if it has one
    symbol_rate_hz: float  # the most that the build takes, on the slowest link
    latency_s: float  # of one frame of that link, through every pass

    @property
    def passed(self) -> bool:
        return super().passed and self.fits and self.keeps_up

    def _costs(self) -> Parts:
        costs = self.tables["costs"]
        header, rows, _ = text_table(costs, list(costs[0]), self.hidden)
        yield from (TextTable([self.target, *header[1:]], rows), "")
        built = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        yield f'build = "{self.build}"'
        yield f"parameters = {{ {built} }}"
        yield f"It takes up to {self.symbol_rate_hz:,.0f} symbols a second."


def with_hardware(
    found: Findings, study: LengthStudy, shown: Formats, settled: Settlement, curves: Table
) -> Exploration:
    part, resources = study.part, estimate(study.core(shown), study.target)
    short, close = sure_shortages(resources, part), too_close(resources, part)
    pace, rate = study.pace(shown), study.symbol_rate_hz or 0
    verdict = [found.verdict]
    if found.met:
        verdict += _coverage(found.tables["checks"], study.error_rate)
    elif settled.candidate and not settled.tries:
        verdict.append(
            'There too few errors occur to know; a greater "error_rate" needs fewer frames.'
        )
    if short:
        verdict.append(f"The design does not fit the {part.title}: it takes {' and '.join(short)}.")
    elif close:
        verdict.append(
            f"The design may not fit the {part.title}: it takes {' and '.join(close)}, "
            "and only `refmodel synth --no-route` can tell."
        )
    if pace.sustained_hz < rate:
        verdict.append(
            f"The design takes only {pace.sustained_hz:,.0f} of {rate:,.0f} symbols a second."
        )
    found = replace(found, verdict=" ".join(verdict), tables=found.tables | {"error_rates": curves})
    return Exploration(
        **vars(found),
        target=study.target,
        budget_db=found.budget,
        loss_db=found.loss,
        fits=not (short or close),
        build=study.build,
        parameters=dict(study.parameters),
        error_rate=study.error_rate,
        keeps_up=pace.sustained_hz >= rate,
        symbol_rate_hz=pace.sustained_hz,
        latency_s=pace.latency_s,
    )


def confirmed_rates(checks: Table) -> list[float]:
    """The golden model's error rates at which the loss is within the budget."""
    return [row["ber"] for row in checks if row["ber"] and row["verdict"] == Verdict.MET]


def _coverage(checks: Table, error_rate: float) -> list[str]:
    """Which error rates the verdict rests on."""
    sentences, below = [], [row for row in checks if row["verdict"] == Verdict.BELOW]
    if rates := confirmed_rates(checks):
        sentences.append(f"The error rate agrees down to {min(rates):.1e}.")
    if levels := dict.fromkeys(f"{row['snr_db']:.4g} dB" for row in below):
        sentences.append(
            f"At {listed(levels)} it falls under {error_rate:g}, "
            "where too few errors occur to know the loss."
        )
    return sentences

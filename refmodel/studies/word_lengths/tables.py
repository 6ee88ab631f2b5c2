"""The tables of a word-length study."""

from dataclasses import astuple

from refmodel.studies.word_lengths import search
from refmodel.studies.word_lengths.check import Check
from refmodel.studies.word_lengths.ranges import (
    OCTAVES,
    Range,
    count_saturations,
)
from refmodel.studies.word_lengths.result import Table, priced
from refmodel.studies.word_lengths.search import Candidate, Judge
from refmodel.studies.word_lengths.study import LengthStudy


def costs(
    study: LengthStudy, name: str, shown: Candidate, uniform: tuple[int, Candidate] | None
) -> Table:
    rows = {name: shown} | ({f"uniform, {uniform[0]} bits": uniform[1]} if uniform else {})
    return [{"formats": label} | priced(study, each) for label, each in rows.items()]


def histograms(ranges: dict[str, Range]) -> Table:
    return [
        {"signal": name, "below": 2.0**octave, "count": count}
        for name, each in ranges.items()
        for octave, count in zip(OCTAVES.tolist(), each.histogram.tolist(), strict=True)
        if count
    ]


def check_row(check: Check) -> dict[str, object]:
    row = {name: getattr(check, name) for name in ("link", "snr_db", "stage", "measure", "frames")}
    loss = dict(zip(("loss_db", "loss_low", "loss_high"), astuple(check.loss_db), strict=True))
    return row | loss | {"verdict": str(check.verdict), "ber": check.ber}


def tries(looks: list[list[Check]]) -> Table:
    """Each try at a confirmation, with the check that failed it or came nearest."""
    rows = []
    for number, checks in enumerate(looks, start=1):
        worst = max(checks, key=lambda check: (not check.passed, check.share.high))
        row = {"try": number, "false_pass": worst.sample.tail, "checks": len(checks)}
        rows.append(row | check_row(worst))
    return rows


def front(path: list[Candidate]) -> list[Candidate]:
    """Those that nothing cheaper matches in loss."""
    kept: list[Candidate] = []
    for candidate in sorted(path, key=lambda each: each.cost):
        if not kept or candidate.loss.db < kept[-1].loss.db:
            kept.append(candidate)
    return kept


def signals(judge: Judge, chosen: Candidate, ranges: dict[str, Range]) -> Table:
    """Ranked by the loss that one bit less would add."""
    saturations, rows = count_saturations(judge.study, chosen.formats), []
    for name in judge.study.signals:
        formats, chosen_format = (
            search.attempt(chosen.formats, search.shorter(name, 1)),
            chosen.formats[name],
        )
        cut = judge(formats) if formats else None
        rows.append(
            {
                "signal": name,
                "format": str(chosen_format),
                "rounding": chosen_format.rounding,
                "set_by": "pin" if name in judge.study.pinned else "search",
                "peak": ranges[name].peak,
                "bound": ranges[name].bound,
                "reach": 2.0**chosen_format.integer_bits,
                "saturations": saturations[name],
                "one_bit_less_db": cut.loss.db - chosen.loss.db if cut else None,
                "one_bit_less_saves": chosen.cost - cut.cost if cut else None,
                "overflow": chosen_format.overflow,
            }
        )
    return sorted(
        rows, key=lambda row: (row["one_bit_less_db"] is None, -(row["one_bit_less_db"] or 0))
    )

"""The tools that judge the regression can themselves say no."""

import tomllib

import pytest

from refmodel import load_formats
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.hardware.interface.sources import block_files, rtl_sources
from tests.hardware.test_regression import broken
from tests.marks import long_case
from verification import coverage, formal, mutate
from verification.faults import KINDS, all_faults, ranked

SOURCES = rtl_sources(load_formats("narrow"))
FIT = formal.Proof("fit", {"IN_W": 9, "ADDED": 0, "DROPPED": 2, "OUT_W": 4})


def test_a_seed_gives_the_same_faults_of_every_kind_and_each_changes_one_line():
    faults = ranked(all_faults(SOURCES), 1)[:200]
    assert faults == ranked(all_faults(SOURCES), 1)[:200] != ranked(all_faults(SOURCES), 2)[:200]
    assert {fault.kind for fault in faults} == set(KINDS)
    for fault in faults:
        pairs = zip(
            *(each[fault.file].split("\n") for each in (SOURCES, fault.applied(SOURCES))),
            strict=True,
        )
        assert [pair for pair in pairs if pair[0] != pair[1]] == [(fault.right, fault.wrong)]


def test_each_reason_for_a_survivor_is_of_a_fault_that_still_exists():
    reasons = tomllib.loads(mutate.EQUIVALENT.read_text(encoding="utf-8"))
    sources = {name: path.read_text() for name, path in block_files(RECEIVER).items()}
    assert reasons.keys() <= {fault.name for fault in all_faults(sources)}


def test_a_survivor_needs_a_reason_and_the_score_leaves_out_the_equivalent():
    faults = ranked(all_faults(SOURCES), 1)[:40]

    def status(survivors, explained):
        verdicts = {
            f: mutate.Fate(None if n < survivors else "a test") for n, f in enumerate(faults)
        }
        return mutate.report(verdicts, {fault.name: "why" for fault in faults[:explained]})

    assert [status(0, 0), status(2, 2), status(2, 1), status(9, 9), status(40, 40)] == [
        0,
        0,
        1,
        0,
        1,
    ]


def test_a_line_is_covered_only_if_each_of_its_branches_is_in_some_build(tmp_path):
    def point(line, branch, count):
        return f"C '\x01f\x02/x/a.sv\x01l\x02{line}\x01n\x024\x01o\x02{branch}' {count}\n"

    (tmp_path / "1").write_text(
        point(1, "if", 5) + point(1, "else", 0) + point(2, "if", 0) + point(2, "else", 1)
    )
    (tmp_path / "2").write_text(point(1, "else", 2))
    assert coverage.line_counts([tmp_path / "1", tmp_path / "2"]) == {
        ("a.sv", 1): 2,
        ("a.sv", 2): 0,
    }


def test_a_proof_holds_of_the_rtl(tmp_path):
    assert formal.prove(formal.Proof("framer", {}), tmp_path) is None


@pytest.mark.parametrize(
    ("proof", "right", "wrong"),
    [
        (FIT, "more || exact[DROPPED]", "more"),
        (formal.Proof("fifo", {"DEPTH": 2}), "count_q != 1", "count_q != 0"),
        long_case(formal.Proof("egress", {}), "reading_q && !ahead_q[AHEAD_W]", "reading_q"),
    ],
    ids=lambda value: getattr(value, "module", ""),
)
def test_a_proof_fails_of_a_fault(tmp_path, proof, right, wrong):
    (path,) = broken(tmp_path, f"lmmse_{proof.module}", right, wrong).rglob(proof.file)
    assert "failed assertion" in formal.prove(proof, tmp_path, path.read_text())

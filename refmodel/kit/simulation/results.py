"""The outcome of a regression, read from cocotb's results and written as JUnit XML."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Protocol
from xml.etree import ElementTree

from typing_extensions import TypeVar

from refmodel.support.folders import OutputFolder, own_folder
from refmodel.support.text_tables import Parts, Printable, TextTable, figure

JUNIT = "junit.xml"


@dataclass(frozen=True)
class Outcome:
    """One test of one bench on one vector file."""

    file: Path
    bench: str
    test: str
    seconds: float
    failure: str | None
    loss_db: float | None = None  # of the RTL's own output, if a budget judged it
    unchecked: Sequence[str] = field(default=(), repr=False)


class JudgedFile(Protocol):
    """A vector file held to its own budget, with no RTL."""

    @property
    def file(self) -> Path: ...
    @property
    def failures(self) -> tuple[str, ...]: ...


Judged = TypeVar("Judged", bound=JudgedFile, covariant=True, default=Any)


@dataclass(frozen=True)
class Regression(Printable, Generic[Judged]):
    """The outcome of each test that `regress` ran. Read `passed`."""

    simulator: str
    comparisons: tuple[Judged, ...]
    parameters: tuple[dict[str, int], ...]  # the RTL's, for each file
    outcomes: tuple[Outcome, ...]
    junit: Path
    unchecked: tuple[str, ...] = ()  # what the verdict says nothing about
    purposes: tuple[str, ...] = ()  # of each file, if it is a stock one
    columns: tuple[dict[str, object], ...] = field(default=(), repr=False)  # printed for each file

    @property
    def passed(self) -> bool:
        """True only if tests ran, none failed, and every file met its budgets."""
        simulated = bool(self.outcomes) and all(test.failure is None for test in self.outcomes)
        return simulated and not any(comparison.failures for comparison in self.comparisons)

    def _parts(self) -> Parts:
        rows = []
        for file, columns in zip(self.comparisons, self.columns, strict=True):
            tests = [test for test in self.outcomes if test.file == file.file]
            failed = [test for test in tests if test.failure is not None]
            for failure in file.failures:
                yield f"FAILED {file.file}: {failure}\n"
            for test in failed:
                yield f"FAILED {file.file}, {test.bench}.{test.test}:\n{test.failure}\n"
            row = {"vectors": file.file.name, **columns}
            if losses := [test.loss_db for test in tests if test.loss_db is not None]:
                row["RTL's loss, dB"] = figure(max(losses), ".4f")
            rows.append(row | {"RTL tests": f"{len(tests) - len(failed)}/{len(tests)}"})
        header = max((list(row) for row in rows), key=len)
        yield TextTable(header, [[row.get(name, "-") for name in header] for row in rows], 2)
        for file, purpose in zip(self.comparisons, self.purposes, strict=False):
            if purpose:
                yield f"  {file.file.name}: {purpose}"
        if self.unchecked:
            yield f"not checked: {'; '.join(self.unchecked)}"
        yield f"{self._verdict()} on {self.simulator} ({self.junit})"

    def _verdict(self) -> str:
        if not self.passed:
            return "FAILED"
        if any(test.loss_db is not None for test in self.outcomes):
            return "PASSED: the LLRs are within their budget"
        return f"PASSED: every bit{' that was checked' if self.unchecked else ''} matches"


@contextmanager
def reporting(wanted: Path) -> Iterator[OutputFolder]:
    """A folder for one run alone, in which no old pass outlives a run that breaks off."""
    with own_folder(wanted) as folder:
        results = OutputFolder(folder, [JUNIT])
        (results.path / JUNIT).unlink(missing_ok=True)
        yield results


def read_verdicts(results: Path) -> dict[str, tuple[float, str | None]]:
    """Each test's seconds and failure, by name. A skipped test has failed."""
    try:
        cases = list(ElementTree.parse(results).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return {}
    verdicts: dict[str, tuple[float, str | None]] = {}
    for case in cases:
        faults = [child for child in case if child.tag in ("failure", "error", "skipped")]
        failure = (faults[0].get("message") or f"cocotb: {faults[0].tag}") if faults else None
        verdicts[case.attrib["name"]] = float(case.get("time", 0)), failure
    return verdicts


def junit_xml(result: Regression) -> bytes:
    """As junit-10.xsd of Jenkins's xUnit plugin has it."""
    root = ElementTree.Element("testsuites")
    for comparison in result.comparisons:
        model = Outcome(comparison.file, "model", "loss", 0, "; ".join(comparison.failures) or None)
        tests = [model, *(test for test in result.outcomes if test.file == comparison.file)]
        failures = sum(test.failure is not None for test in tests)
        name = _xml_text(str(comparison.file))
        counts = {"tests": str(len(tests)), "failures": str(failures), "errors": "0"}
        suite = ElementTree.SubElement(root, "testsuite", {"name": name, **counts})
        notes = ElementTree.SubElement(suite, "properties")
        for each in result.unchecked:
            ElementTree.SubElement(notes, "property", name="not checked", value=_xml_text(each))
        for test in tests:
            group, seconds = _xml_text(f"{test.file.stem}.{test.bench}"), f"{test.seconds:.3f}"
            case = ElementTree.SubElement(
                suite, "testcase", classname=group, name=test.test, time=seconds
            )
            if test.failure is not None:
                ElementTree.SubElement(case, "failure", message=_xml_text(test.failure))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _xml_text(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)

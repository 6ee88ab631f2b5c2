"""The examples' formats beside the best uniform word: their bits, and Yosys's cells for each.

    python -m benchmarks.example_blocks [SCENARIO ...]

It fails if an example's formats.toml is no longer what its study finds.
"""

import sys
from pathlib import Path

from refmodel import explore, synth_dut, write_vectors
from refmodel.studies.word_lengths.problem import load_problem
from refmodel.support.text_tables import table_text
from verification.example_blocks import SCENARIOS

FOLDER = Path("build", "example_blocks")


def rows_of(scenario: Path) -> list[list[object]]:
    problem, folder = load_problem(scenario), FOLDER / scenario.stem
    study = explore(scenario, folder)
    if not study.formats or study.formats.signals != problem.formats(None).signals:
        sys.exit(f"{scenario}: the study finds other formats; see {folder}")
    title = study.tables["costs"][1]["formats"]
    word = int(title.removeprefix("uniform, ").removesuffix(" bits"))
    rows: list[list[object]] = []
    for name, formats in {"found": study.formats, title: problem.uniform(word)}.items():
        vectors = write_vectors(scenario, folder / "vectors.h5", formats=formats)
        cells = synth_dut(scenario.with_name("dut.toml"), vectors, target="xc7")
        bits = sum(each.word for each in formats.signals.values())
        rows.append([scenario.stem, name, bits, cells.lut, cells.ff, cells.dsp])
    return rows


if __name__ == "__main__":
    scenarios = [Path(each) for each in sys.argv[1:]] or SCENARIOS
    table = [row for scenario in scenarios for row in rows_of(scenario)]
    print(table_text(["block", "formats", "bits", "LUTs", "flip-flops", "DSP slices"], table, 2))

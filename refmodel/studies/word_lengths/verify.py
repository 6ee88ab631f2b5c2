"""Proves a study's formats on the RTL."""

from dataclasses import replace
from pathlib import Path

from refmodel.fixed.formats import Formats
from refmodel.hardware.regression import regress
from refmodel.hardware.results import Regression
from refmodel.link.corners import CORNERS
from refmodel.link.training import Training
from refmodel.studies.word_lengths.study import Study
from refmodel.support.folders import Mark, OutputFolder
from refmodel.vectors import layout
from refmodel.vectors.generate import store_vectors


def verify_formats(
    study: Study, formats: Formats, folder: Path, sim: str, jobs: int | None
) -> Regression:
    """Each link at each level, and the corners, on the study's build."""
    files, results = [], OutputFolder(folder / "verify")
    for place, link in enumerate(study.links):
        scenario = replace(
            link.scenario,
            esn0_db=link.levels,
            prior_information=(0.0,) if link.scenario.coding else link.priors,
            frames=None,
            max_symbols=study.parameters["MAX_SYMBOLS"],
            build=study.build,
            parameters=study.parameters,
            budget_db=None,
            budget_bits=None,
        )
        if scenario.coding:  # the ends of the range, for a few iterations
            coding = replace(scenario.coding, iterations=min(scenario.coding.iterations, 3))
            scenario = replace(scenario, coding=coding, esn0_db=(link.levels[0], link.levels[-1]))
        # The longest frame of a large build would take minutes.
        longest = max(min(study.parameters["MAX_SYMBOLS"], 256), scenario.mode.slot_for(1))
        corners = replace(scenario, coding=None, known=(), training=Training(), corners=CORNERS)
        corners = replace(corners, symbols=(min(32, longest),), max_symbols=longest)
        for kind, each in [("link", scenario), ("corners", corners)]:
            results.claim([name := f"{kind}-{place}.h5"], Mark(name, layout.KIND))
            with results.replacing(name) as scratch:
                store_vectors(each, scratch, formats)
            files.append(results.path / name)
    return regress(files, sim=sim, out=results.path, jobs=jobs)

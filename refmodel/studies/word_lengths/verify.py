"""Proves a study's formats on the RTL."""

from dataclasses import replace
from pathlib import Path

from refmodel.fixed.formats import Formats
from refmodel.hardware.regression import regress
from refmodel.hardware.results import Regression
from refmodel.link.corners import CORNERS
from refmodel.link.source import capacity_for
from refmodel.link.training import Training
from refmodel.studies.word_lengths.study import Study
from refmodel.vectors.generate import write_vectors


def verify_formats(
    study: Study, formats: Formats, folder: Path, sim: str, jobs: int | None
) -> Regression:
    """Each link at each level, and the corners, on a general build made to measure."""
    files = []
    for place, link in enumerate(study.links):
        scenario = replace(
            link.scenario,
            esn0_db=link.levels,
            prior_information=(0.0,) if link.scenario.coding else link.priors,
            frames=None,
            max_symbols=capacity_for(link.scenario.mode.slot_for(link.scenario.symbols[0])),
            budget_db=None,
            budget_bits=None,
        )
        if scenario.coding:  # the ends of the range, for a few iterations
            coding = replace(scenario.coding, iterations=min(scenario.coding.iterations, 3))
            scenario = replace(scenario, coding=coding, esn0_db=(link.levels[0], link.levels[-1]))
        corners = replace(
            scenario, coding=None, symbols=(32,), known=(), training=Training(), corners=CORNERS
        )
        if corners.mode.slot_for(256) <= 256:  # its longest frame would take minutes otherwise
            corners = replace(corners, max_symbols=256)
        for name, each in [("link", scenario), ("corners", corners)]:
            files.append(
                write_vectors(each, folder / "verify" / f"{name}-{place}.h5", formats=formats)
            )
    return regress(files, sim=sim, out=folder / "verify", jobs=jobs)

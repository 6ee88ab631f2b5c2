"""Proves a study's formats on the RTL."""

from dataclasses import replace
from pathlib import Path

from refmodel.config.study import Study
from refmodel.hardware.simulation.regression import regress
from refmodel.kit.formats import Formats
from refmodel.kit.simulation.results import Regression
from refmodel.link.corners import CORNERS
from refmodel.studies.word_lengths.study import LengthStudy
from refmodel.support.folders import OutputFolder
from refmodel.vectors.generate import store_vectors


def verify_formats(
    study: LengthStudy, formats: Formats, folder: Path, sim: str, jobs: int | None
) -> Regression:
    """Each link at each level, and for the equalizer alone the corners, on the study's build."""
    files, results = [], OutputFolder(folder / "verify")
    for index, link in enumerate(study.links):
        build = link.scenario.build.changed(
            build=study.build,
            parameters=study.parameters,
            max_symbols=study.parameters["MAX_SYMBOLS"],
        )
        once = replace(link.receiver, iterations=1)
        scenario = replace(link.scenario, build=build, study=Study())
        if link.sent.coding:  # the ends of the range, for a few iterations
            few = replace(once, iterations=min(link.receiver.iterations, 3))
            scenario = replace(scenario, receiver=few).with_link(
                esn0_db=(link.levels[0], link.levels[-1])
            )
        else:
            scenario = scenario.with_link(esn0_db=link.levels, prior_information=link.priors)
        # The longest frame of a large build would take minutes.
        longest = max(min(study.parameters["MAX_SYMBOLS"], 256), once.mode.slot_for(1))
        corners = replace(
            scenario.with_link(coding=None, known=(), known_bits=(), symbols=(min(32, longest),)),
            receiver=replace(once, taps_from="truth", noise_scale=1),
            build=build.changed(max_symbols=longest),
            study=Study().changed(corners=CORNERS),
        )
        scenarios = {f"link-{index}.h5": scenario}
        if study.block.takes_corners:
            scenarios[f"corners-{index}.h5"] = corners
        for name, each in scenarios.items():
            with results.replacing(name) as scratch:
                store_vectors(each, scratch, formats)
            files.append(results.path / name)
    return regress(files, sim=sim, out=results.path, jobs=jobs)

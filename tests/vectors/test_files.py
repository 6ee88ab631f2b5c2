import shutil
import tomllib

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, compare, equalize, write_vectors
from refmodel.blocks.equalizer import block
from refmodel.kit.vector_files import VERSION
from refmodel.support.arrays import join_parts
from refmodel.support.files import bundled
from refmodel.vectors.reader import VectorFile
from tests.frames import LEAST_SCENARIO
from tests.vectors.forging import forge

FROZEN = bundled("vectors") / "frozen" / "version-1.h5"
SCENARIO = tomllib.loads(LEAST_SCENARIO)


@pytest.fixture
def vectors(tmp_path):
    return write_vectors(SCENARIO, tmp_path / "a.h5", trace=["gain"])


def test_plain_h5py_reads_all_that_is_needed_to_repeat_a_frame(vectors, tmp_path):
    with h5py.File(vectors) as file:
        assert tomllib.loads(file.attrs["scenario"]) == SCENARIO
        (tmp_path / "formats.toml").write_text(file.attrs["formats"])
        frame = file["frames/000001"]
        source = [join_parts(frame[f"source/{name}"][()]) for name in ("samples", "taps")]
        given = *source, frame.attrs["noise_variance"], frame.attrs["modulation"]
        llr = frame["expected/llr"]
        fixed = equalize(*given, formats=tmp_path / "formats.toml", record="gain")
        assert_array_equal(llr[()] / 2 ** llr.attrs["fraction"], fixed.llrs)
        assert_array_equal(frame["trace/forward/gain"], fixed.signals["gain"].val)
        assert_array_equal(frame["golden/llr"], equalize(*given).llrs)


def test_the_file_holds_no_type_that_matlab_lacks(vectors):
    kinds = set()
    with h5py.File(vectors) as file:
        file.visititems(lambda _, item: kinds.add(getattr(item, "dtype", np.dtype(int)).kind))
    assert kinds == {"i", "u", "f"}


@pytest.mark.parametrize("version", [*range(1, VERSION + 1), "4-tracker"])
def test_a_file_of_each_version_opens_and_the_model_still_gives_its_integers(version):
    assert compare(FROZEN.with_stem(f"version-{version}")).passed


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_the_frozen_scenario_gives_the_same_integers_on_this_machine(tmp_path, version):
    frozen = FROZEN.with_stem(f"version-{version}")
    fresh = write_vectors(frozen.with_suffix(".toml"), tmp_path / "a.h5", trace="all")
    with VectorFile(frozen) as old, VectorFile(fresh) as new:
        assert old.header == new.header
        for before, now in zip(old, new, strict=True):
            for name, codes in before.trace.items():
                assert_array_equal(now.trace[name], codes, name)
            assert_allclose(now.golden.llr, before.golden.llr, rtol=1e-9)


def test_a_table_of_points_comes_back(tmp_path):
    scenario = SCENARIO | {"modulation": None, "points": [-3, -1, 3, 1]}
    result = compare(write_vectors(scenario, tmp_path / "a.h5"), budget_db=0.05)
    assert result.passed


def test_a_write_that_breaks_off_leaves_the_old_file_and_nothing_else(vectors, monkeypatch):
    before, make_case, made = vectors.read_bytes(), block.make_case, []

    def interrupted(*arguments):
        if made:
            raise KeyboardInterrupt
        made.append(make_case(*arguments))
        return made[0]

    monkeypatch.setattr(block, "make_case", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_vectors(SCENARIO, vectors)
    assert vectors.read_bytes() == before
    assert list(vectors.parent.iterdir()) == [vectors]


def test_an_input_is_never_the_output(tmp_path):
    (tmp_path / "s.toml").write_text(LEAST_SCENARIO)
    with pytest.raises(InputError, match="overwrite an input"):
        write_vectors(tmp_path / "s.toml", tmp_path / "." / "s.toml")
    assert (tmp_path / "s.toml").read_text() == LEAST_SCENARIO


@pytest.mark.parametrize(
    ("changes", "trace"),
    [
        ({"symbols": 4_000_000, "frames": 1000}, ()),
        ({"symbols": 100_000, "taps": "random-32"}, "all"),
    ],
)
def test_a_size_past_the_limits_is_refused(tmp_path, changes, trace):
    with pytest.raises(InputError, match="past the limit"):
        write_vectors(SCENARIO | changes, tmp_path / "a.h5", trace=trace)


def add_one(item):
    item[0, 0] += 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: add_one(file["frames/000001/expected/llr"]), "frame 1 does not match"),
        (lambda file: file["frames/000000"].attrs.modify("noise", 5), "frame 0 does not match"),
        (lambda file: file.pop("frames/000000/stimulus/tap"), "frame 0 does not match"),
        (lambda file: file.pop("frames/000001"), "header is damaged"),
        (lambda file: file.attrs.modify("frames", 1), "header does not match"),
        (lambda file: file.attrs.modify("version", 99), "needs a newer refmodel"),
        (lambda file: file.attrs.clear(), "not one of refmodel's"),
    ],
)
def test_a_damaged_file_is_refused(vectors, damage, message):
    with h5py.File(vectors, "r+") as file:
        damage(file)
    with pytest.raises(InputError, match=message):
        compare(vectors)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_refused(vectors, share):
    vectors.write_bytes(vectors.read_bytes()[: int(share * vectors.stat().st_size)])
    with pytest.raises(InputError, match="cut short"):
        compare(vectors)


def test_integers_that_the_kernels_cannot_take_are_refused_despite_good_checksums(tmp_path):
    path = shutil.copy(FROZEN, tmp_path)
    forge(path, "stimulus/sample", lambda codes: codes[:-1])
    with pytest.raises(InputError, match="lengths disagree"):
        compare(path)

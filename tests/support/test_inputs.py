"""Every file that a call really reads is an input, for overwriting and for resuming."""

import inspect
import json
import os
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomli_w

import refmodel
from refmodel import InputError
from refmodel.cli.main import main
from refmodel.io.recordings import read_recording
from refmodel.kit.running.workers import Workers
from refmodel.support.files import read_text, replacing
from refmodel.support.folders import OutputFolder
from refmodel.support.inputs import claim_output, guarding_inputs

LINK = {"modulation": "qpsk", "taps": "h.sigmf-meta", "esn0_db": 6, "symbols": 64}
REFUSED = "the output would overwrite an input"


def write_taps(stem, taps):
    np.array(taps, "<c8").tofile(f"{stem}.sigmf-data")
    Path(f"{stem}.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": "cf32_le"}}))


def write(path, text):
    with replacing(path) as scratch:
        scratch.write_text(text)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_taps("h", [1, 0.1])
    Path("mine.toml").write_text('base = "default"\n')
    Path("link.toml").write_text(tomli_w.dumps(LINK | {"formats": "mine.toml"}))


@pytest.mark.parametrize("name", ["link.toml", "mine.toml", "h.sigmf-meta", "h.sigmf-data"])
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_no_input_is_overwritten_by_any_of_its_names(name, link):
    before = Path(name).read_bytes()
    if link:
        link(name, "other")
    with pytest.raises(InputError, match=REFUSED):
        refmodel.write_vectors("link.toml", "other" if link else name)
    assert Path(name).read_bytes() == before


def test_a_recording_that_is_opened_after_the_output_is_safe_too(capsys):
    write_taps("rec", [1, -1, 1, 1, -1])
    recorded = {"modulation": "bpsk", "taps": [1], "noise_variance": 1, "samples": "rec.sigmf-meta"}
    Path("link.toml").write_text(tomli_w.dumps(recorded))
    assert main(["vectors", "link.toml", "-o", "rec.sigmf-data"]) == 2
    assert "rec.sigmf-data: this would be replaced" in capsys.readouterr().err
    assert Path("rec.sigmf-data").stat().st_size == 40

    @guarding_inputs
    def claim_and_read():
        claim_output("rec.sigmf-data")
        read_recording("rec.sigmf-meta")

    with pytest.raises(InputError, match=REFUSED):
        claim_and_read()


@pytest.mark.parametrize("name", ["mine.h5", "mine.npy"])
def test_vectors_replace_no_file_of_another_kind(name):
    with h5py.File("mine.h5", "w") as file:
        file["field"] = [1, 2]
    np.save("mine.npy", [1, 2])
    before, known = Path(name).read_bytes(), {"taps": [1], "noise_variance": 1}
    with pytest.raises(InputError, match="no vector file"):
        refmodel.write_vectors("link.toml", name)
    with pytest.raises(InputError, match="no vector file"):
        refmodel.equalize_capture([1, -1], "bpsk", vectors=name, **known)
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("kept", [0, 3000, None])
def test_vectors_replace_earlier_ones_whole_or_cut_short(kept):
    path = refmodel.write_vectors("link.toml", "link.h5")
    whole = path.read_bytes()
    path.write_bytes(whole[:kept])
    assert refmodel.write_vectors("link.toml", path).stat().st_size == len(whole)


def test_a_later_call_may_replace_what_an_earlier_one_read():
    refmodel.write_vectors("link.toml", "a.h5")
    refmodel.compare("a.h5")
    with pytest.raises(InputError, match=REFUSED):
        refmodel.write_vectors("link.toml", "mine.toml")
    refmodel.write_vectors(LINK, "a.h5")
    guarding_inputs(write)("mine.toml", "")
    refmodel.write_vectors(LINK | {"symbols": 8}, "a.h5")
    assert refmodel.compare("a.h5").symbols == 8


def test_a_call_may_read_and_replace_what_it_wrote_itself():
    @guarding_inputs
    def call():
        for text in ("first", "second"):
            write("a.txt", text)
            assert read_text("a.txt") == text

    call()
    call()


def test_an_earlier_runs_result_is_an_input_once_it_is_read():
    OutputFolder("out").write("a.txt", "first")

    @guarding_inputs
    def call():
        OutputFolder("out").write("a.txt", read_text("out/a.txt") + " again")

    with pytest.raises(InputError, match=REFUSED):
        call()


def test_every_public_function_that_is_told_where_to_write_guards_its_inputs():
    functions = filter(inspect.isfunction, (getattr(refmodel, name) for name in refmodel.__all__))
    writers = [
        each for each in functions if {"out", "folder"} & {*inspect.signature(each).parameters}
    ]
    writers.remove(refmodel.load_formats)  # its folder is where it reads
    guard = refmodel.write_vectors.__code__
    assert len(writers) > 10
    assert [each.__name__ for each in writers if each.__code__ is not guard] == []


def test_what_a_worker_reads_is_an_input():
    @guarding_inputs
    def call():
        with Workers(Path("mine.toml").absolute(), jobs=2) as workers:
            list(workers.map(read_text, [()]))
        claim_output("mine.toml")

    with pytest.raises(InputError, match=REFUSED):
        call()


def test_counts_are_not_resumed_once_the_data_behind_the_metadata_change():
    def table(out):
        refmodel.ber("link.toml", out, equalizers="golden", max_frames=8, jobs=1)
        return Path(out, "ber.csv").read_text()

    first = table("out")
    write_taps("h", [1, 1])
    assert table("out") == table("fresh") != first

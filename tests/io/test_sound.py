"""Sound files as recorders leave them."""

import io
import struct
from contextlib import suppress

import numpy as np
import pytest
import scipy.signal
import soundfile
from numpy.testing import assert_array_equal

from refmodel import InputError
from refmodel.io.recordings import open_stream, read_array

PARTS = np.random.default_rng(1).normal(0, 3000, (6000, 2)).astype("<i2")
IQ = PARTS @ [1, 1j]


def sound(parts=PARTS, kind="WAV", subtype="PCM_16"):
    file = io.BytesIO()
    soundfile.write(file, parts.astype("<i2"), 12000, subtype, format=kind)
    return file.getvalue()


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.wav"):
        (tmp_path / name.partition(":")[0]).write_bytes(content)
        return read_array(tmp_path / name)

    return read


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "W64"])
@pytest.mark.parametrize("frames", [0, 1, 2001, 6000, 9000])
def test_every_sample_is_read_whatever_length_the_header_states(read, kind, frames, caplog):
    other = sound(np.zeros((frames, 2)), kind)
    header = other[: len(other) - 4 * frames] if kind != "W64" else other[:104]
    assert_array_equal(read(header + PARTS.tobytes()), IQ)
    assert ("its header says" in caplog.text) == (frames != len(IQ))


def test_samples_that_spell_a_chunks_name_are_still_samples(read):
    data = b"abcd" + struct.pack("<I", 16) + PARTS.tobytes()
    assert_array_equal(read(sound(PARTS[:0]) + data)[2:], IQ)


@pytest.mark.parametrize(
    "trailer",
    [
        chunk(b"LIST", b"INFOx"),
        chunk(b"cue ", bytes(28)) + chunk(b"_PMX", b"<x/>"),
        b"ID3\3" + bytes(40),
        b"TAG" + bytes(125),
    ],
)
def test_a_tag_after_the_samples_is_none_of_them(read, trailer):
    assert_array_equal(read(sound() + trailer), IQ)


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "W64"])
def test_files_that_were_joined_end_to_end_are_all_read(read, kind):
    pieces = [sound(part, kind) for part in np.split(PARTS, [1001, 4000])]
    assert_array_equal(read(b"".join(pieces)), IQ)
    with pytest.raises(InputError, match="different formats"):
        read(pieces[0] + sound(PARTS, kind, "PCM_24"))


def test_a_file_that_ends_within_a_sample_gives_the_whole_ones(read):
    assert_array_equal(read(sound()[:-5]), IQ[:-2])


def test_a_kiwisdrs_time_stamps_are_passed_over(read, tmp_path):
    blocks = np.split(PARTS, range(512, len(PARTS), 512))
    body = b"".join(chunk(b"kiwi", bytes(10)) + chunk(b"data", each.tobytes()) for each in blocks)
    assert_array_equal(read(sound()[:36] + body), IQ)
    with open_stream(tmp_path / "a.wav") as stream:
        for start, stop in [(0, 0), (511, 513), (512, 1024), (700, 9000)]:
            assert_array_equal(stream.read(start, stop)[:, 0], IQ[start:stop])
    assert_array_equal(read(sound()[:36] + body[:-8]), IQ[:-2])


@pytest.mark.parametrize("subtype", ["FLOAT", "DOUBLE", "ULAW", "ALAW", "IMA_ADPCM"])
def test_other_encodings_give_what_libsndfile_does(read, subtype):
    content = sound(PARTS[:, 0], subtype=subtype)
    assert_array_equal(read(content), soundfile.read(io.BytesIO(content))[0])


def test_compressed_sound_that_cannot_be_read_whole_is_refused(read):
    assert_array_equal(read(sound(kind="FLAC"), "a.flac"), IQ)
    with pytest.raises(InputError, match="cut short"):
        read(sound(kind="FLAC")[:-3000], "a.flac")
    with pytest.raises(InputError, match="gives no length"):
        read(sound(kind="FLAC")[:22] + bytes(4) + sound(kind="FLAC")[26:], "a.flac")
    with pytest.raises(InputError, match="leaves out some of its samples"):
        read(sound(subtype="IMA_ADPCM") + PARTS.tobytes())


LEFT, OTHER = PARTS.T
BASS = scipy.signal.lfilter([0.44], [1, -0.9], OTHER)  # as loud as LEFT


@pytest.mark.parametrize("right", [2 * OTHER, OTHER // 30, -LEFT, LEFT + OTHER // 9, BASS])
def test_stereo_that_is_not_plainly_i_and_q_is_read_only_as_the_user_says(read, right):
    parts = np.column_stack([LEFT, right]).astype("<i2")
    with pytest.raises(InputError, match=r"a\.wav:left or :right, or write :iq"):
        read(sound(parts))
    for choice, weights in {"left": [1, 0], "Right": [0, 1], "2": [0, 1], "iq": [1, 1j]}.items():
        assert_array_equal(read(sound(parts), f"a.wav:{choice}"), parts @ weights)


@pytest.mark.parametrize("weights", [[1, 1], [1, 0], [0, 1]])
def test_one_signal_that_was_saved_as_stereo_is_that_signal(read, weights):
    assert_array_equal(read(sound(np.outer(LEFT, weights))), LEFT)
    assert_array_equal(read(sound(np.array([weights]))), [complex(*weights)])


@pytest.mark.parametrize("count", [3, 40, 500, 6000])
def test_a_radios_imbalance_and_offset_leave_it_i_and_q(read, count):
    tone = 9000 * np.exp(0.7j * np.arange(count)) + IQ[:count] / 3
    parts = np.column_stack([tone.real + 4000, 1.12 * (tone * np.exp(0.09j)).imag]).astype("<i2")
    assert_array_equal(read(sound(parts)), parts @ [1, 1j])


@pytest.mark.parametrize("name", ["a.pcm", "a.wav"])
def test_the_advice_for_raw_sound_works(read, name):
    with pytest.raises(InputError, match=f"{name}:ri16"):
        read(LEFT.tobytes(), name)
    assert_array_equal(read(LEFT.tobytes(), f"{name}:ri16"), LEFT)


@pytest.mark.parametrize("kind", ["WAV", "RF64", "W64"])
def test_a_damaged_header_gives_numbers_or_a_message(read, kind):
    whole = sound(PARTS[:20], kind)
    for place in range(len(whole) - 80):
        for rest in (b"", b"\0" + whole[place + 1 :], b"\xff" + whole[place + 1 :]):
            with suppress(InputError):
                assert np.isfinite(read(whole[:place] + rest)).all()

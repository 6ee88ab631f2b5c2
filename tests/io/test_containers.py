"""SigMF by its specification, sound files, and the variables of MATLAB and Octave."""

import hashlib
import io
import json
import struct
import tarfile
import wave
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from refmodel import InputError, equalize, write_vectors
from refmodel.io.recordings import read_array, read_recording

CODES = np.array([3 - 128j, -7 + 12j, 127, 1j])
PARTS = CODES.view(float)
RAW = PARTS.astype("<i2").tobytes()


def meta(captures=(), datatype="ci16_le", **about):
    fields = {f"core:{key}": value for key, value in (about | {"datatype": datatype}).items()}
    segments = [{f"core:{key}": value for key, value in each.items()} for each in captures]
    return json.dumps({"global": fields, "captures": segments, "annotations": []}).encode()


def loose(folder, data, *arguments, **about):
    (folder / about.get("dataset", "a.sigmf-data")).write_bytes(data)
    (folder / "a.sigmf-meta").write_bytes(meta(*arguments, **about))
    return folder / "a.sigmf-meta"


def archive(path, members):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as zipped:
            for name, content in members.items():
                zipped.writestr(name, content)
        return path
    with tarfile.open(path, "w:" + path.suffix[1:].replace("sigmf", "")) as tar:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
    return path


@pytest.mark.parametrize("order", ["_le", "_be"])
@pytest.mark.parametrize("part", ["f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8"])
def test_every_data_type_gives_the_same_samples(tmp_path, part, order):
    bits = int(part[1:])
    rest = 2 ** (bits - 1) * (part[0] == "u")
    data = (PARTS + rest).astype(f"{'>' if order == '_be' else '<'}{part[0]}{bits // 8}").tobytes()
    order = order if bits > 8 else ""
    assert_array_equal(read_array(loose(tmp_path, data, datatype=f"c{part}{order}")), CODES)
    assert_array_equal(read_array(loose(tmp_path, data, datatype=f"r{part}{order}")), PARTS)


@pytest.mark.parametrize("offset", [0, 1000])
def test_headers_and_a_trailer_are_no_samples(tmp_path, offset):
    data = b"abc" + RAW[:12] + b"defgh" + RAW[12:] + b"z"
    captures = [
        {"sample_start": offset, "header_bytes": 3},
        {"sample_start": offset + 1},
        {"sample_start": offset + 3.0, "header_bytes": 5},
    ]
    about = {"dataset": "a.dat", "trailing_bytes": 1, "offset": offset}
    about["sha512"] = hashlib.sha512(data).hexdigest().upper()
    assert_array_equal(read_array(loose(tmp_path, data, captures, **about)), CODES)
    with pytest.raises(InputError, match="out of order"):
        read_array(loose(tmp_path, data, captures[::-1], **about))


def test_sigmf_that_ends_within_a_sample_gives_the_whole_ones(tmp_path, caplog):
    assert_array_equal(read_array(loose(tmp_path, RAW[:-1])), CODES[:3])
    assert "cut short" in caplog.text


def test_one_channel_of_sigmf_is_named_by_its_number(tmp_path):
    path = loose(tmp_path, RAW, num_channels=2)
    assert_array_equal(read_array(f"{path}:2"), CODES[1::2])
    with pytest.raises(InputError, match='unknown channel "3"'):
        read_array(f"{path}:3")


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".zip"])
def test_an_archive_gives_its_recording_or_the_one_that_is_named(tmp_path, suffix):
    one, path = {"x/a.sigmf-data": RAW, "x/a.sigmf-meta": meta()}, tmp_path / f"x.sigmf{suffix}"
    assert_array_equal(read_array(archive(path, one)), CODES)
    archive(path, {"x/b.sigmf-meta": meta(datatype="ri16_le")} | one | {"x/b.sigmf-data": RAW[:4]})
    with pytest.raises(InputError, match="holds b, a; name one"):
        read_array(path)
    assert_array_equal(read_array(f"{path}:a"), CODES)
    assert_array_equal(read_array(f"{path}:b"), [3, -128])


@pytest.mark.parametrize(
    ("suffix", "data", "values"),
    [
        ("cs8", PARTS.astype("i1"), CODES),
        ("cu8", (PARTS + 128).astype("u1"), CODES),
        ("f32", PARTS.astype("<f4"), PARTS),
        ("bin:rf32", PARTS.astype("<f4"), PARTS),
    ],
)
def test_raw_files_go_by_their_suffix(tmp_path, suffix, data, values):
    data.tofile(tmp_path / f"a.{suffix.partition(':')[0]}")
    assert_array_equal(read_array(tmp_path / f"a.{suffix}"), values)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
@pytest.mark.parametrize(("channels", "values"), [(1, PARTS), (2, CODES)])
def test_a_wav_files_integers_keep_their_scale(tmp_path, width, channels, values):
    with wave.open(str(path := tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((channels, width, 8000, 0, "NONE", ""))
        codes = [int(part) + 128 * (width == 1) for part in PARTS]
        sound.writeframes(b"".join(c.to_bytes(width, "little", signed=width > 1) for c in codes))
    assert_array_equal(read_recording(path), values)
    with pytest.raises(InputError, match=r"a header, which is no sample; read it as a\.wav:wav"):
        read_array(f"{path}:ci16")


def test_a_field_of_a_struct_is_named_with_a_dot(tmp_path):
    scipy.io.savemat(
        old := tmp_path / "old.mat", {"chan": {"h": CODES, "in": {"x": PARTS}, "s": "a"}}
    )
    with h5py.File(new := tmp_path / "new.mat", "w") as file:
        file["chan/h"] = np.rec.fromarrays([CODES.real, CODES.imag], names="real,imag")[:, None]
        file["chan/in/x"] = PARTS[:, None]
        for group in ("chan", "chan/in"):
            file[group].attrs["MATLAB_class"] = np.bytes_("struct")
    for path in (old, new):
        assert_array_equal(read_array(f"{path}:chan.h"), CODES)
        assert_array_equal(read_array(f"{path}:chan.in.x"), PARTS)
        with pytest.raises(InputError, match=r"holds chan\.h, chan\.in\.x; name one"):
            read_array(path)


def store_73(parent, name, value):
    """As MATLAB lays out cells and struct arrays: each element apart, behind a reference."""

    def references(values):
        held = parent.file.require_group("#refs#")
        stored = [store_73(held, f"r{len(held)}", each).ref for each in values.ravel("F")]
        return np.array(stored, h5py.ref_dtype).reshape(values.shape[::-1])

    if value.dtype.names:
        item, kind = parent.create_group(name), "struct"
        for field in value.dtype.names:
            if value.size == 1:
                store_73(item, field, value[field].item())
            else:
                item[field] = references(value[field])
    elif value.dtype == object:
        item, kind = parent.create_dataset(name, data=references(value)), "cell"
    else:
        item, kind = parent.create_dataset(name, data=value.T), "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def test_cells_and_struct_arrays_have_matlabs_names_in_either_version(tmp_path):
    runs, chan = np.empty((2, 2), object), np.empty((2, 3), [("h", object)])
    for array in (runs, chan["h"]):
        for row, column in np.ndindex(array.shape):
            array[row, column] = np.array([[row + 1.0, column + 1.0]])
    site = np.empty((1, 1), [("chan", object), ("runs", object)])
    site[0, 0] = chan, runs
    nested = np.empty((1, 1), object)
    nested[0, 0] = site
    variables = {"runs": runs, "chan": chan, "all": nested, "rx": PARTS[None]}
    scipy.io.savemat(old := tmp_path / "old.mat", variables)
    with h5py.File(new := tmp_path / "new.mat", "w") as file:
        for name, value in variables.items():
            store_73(file, name, value)
    places = {"runs{2}": [2, 1], "chan(3).h": [1, 2], "chan(6).h": [2, 3]}
    places |= {"all{1}.chan(2).h": [2, 1], "all{1}.runs{3}": [1, 2]}
    for path in (old, new):
        for name, place in places.items():
            assert_array_equal(read_array(f"{path}:{name}"), place)
        assert_array_equal(read_array(path), PARTS)
        with pytest.raises(InputError, match="one index"):
            read_array(f"{path}:chan(2,2).h")


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def matrix(kind, name, code, content, count):
    flags, shape = element(6, struct.pack("<II", kind, 0)), element(5, struct.pack("<ii", count, 1))
    return element(14, flags + shape + element(1, name) + element(code, content))


def test_a_string_or_a_datetime_beside_the_array_is_passed_over(tmp_path):
    """MATLAB stores each as an opaque object, with its contents in a last, nameless array."""
    scipy.io.savemat(path := tmp_path / "a.mat", {"rx": CODES})
    saved = path.read_bytes()
    names = b"".join(element(1, name) for name in (b"when", b"MCOS", b"datetime"))
    handle = matrix(13, b"", 6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1), 6)
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + names + handle)
    path.write_bytes(saved[:128] + opaque + saved[128:] + matrix(9, b"", 2, bytes(64), 64))
    assert_array_equal(read_array(path), CODES)


OCTAVE = """# Created by Octave
# name: h
# type: complex matrix
# rows: 1
# columns: 2
 (32,0) (18,-8)


# name: fs
# type: scalar
2400
"""


@pytest.mark.parametrize("name", ["a.txt", "a.mat"])
def test_octaves_text_keeps_its_variables_apart(tmp_path, name):
    (tmp_path / name).write_text(OCTAVE)
    assert_array_equal(read_array(tmp_path / name), [32, 18 - 8j])
    assert_array_equal(read_array(tmp_path / f"{name}:fs"), [2400])
    (tmp_path / name).write_text(OCTAVE + OCTAVE.replace(": h", ": g"))
    with pytest.raises(InputError, match="holds h, g; name one"):
        read_array(tmp_path / name)


def test_a_scenario_takes_its_taps_from_a_file_beside_it(tmp_path):
    (tmp_path / "1.csv").write_text("re,im\n0.8,0\n0,-0.6\n")
    (tmp_path / "a.toml").write_text('modulation = "qpsk"\ntaps = "1.csv"\nesn0_db = 9')
    with h5py.File(write_vectors(tmp_path / "a.toml", tmp_path / "a.h5")) as file:
        assert_array_equal(file["frames/000000/source/taps"], [[0.8, 0], [0, -0.6]])
    with pytest.raises(InputError, match="overwrite an input"):
        write_vectors(tmp_path / "a.toml", tmp_path / "1.csv")


def test_a_masked_array_is_refused():
    with pytest.raises(InputError, match="samples is a masked array"):
        equalize(np.ma.masked_greater([1.0, 99.0], 9), [1], 1, "bpsk")

import io
from contextlib import suppress

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from refmodel import InputError
from refmodel.io.recordings import read_array, read_recording, stated_rate_hz

VALUES = np.array([1.5 - 2j, -0.25 + 0.5j, 3e-5j])
CODES = np.array([3 - 32768j, -7 + 12j, 32767])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("recordings")


def read(folder, content, name="a.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(folder / name)


@pytest.mark.parametrize(
    "text",
    [
        "1.5-2j\n-0.25+0.5j\n3e-5j\n",
        "1.5 - 2I   -0.25 + 0.5I   0 + 3E-05I",
        "[1.5-2i; -.25+.5i; 3e-5i];",
        "(1.5+-2j), (-0.25+0.5j), (0+3e-05j)",
        "\ufeffBurst 7\r\n\r\nRe,Im\r\n1.5,-2\r\n\r\n-0.25,0.5\r\n0,3e-5\r\n",
        "Q;I\n-2;1,5\n0,5;\u22120,25\n3,0E-05;0\n;\n",
        "sep=;\nKanal für Tür\n1,5;-2\n-0,25;0,5\n0;0,00003".encode("cp1252"),
        "n\treal\timag\n0\t1.5\t-2\n1\t-0.25\t0.5\n2\t0\t3e-5".encode("utf-16"),
        "1,5 -2,0\n-0,25 0,5\n0,0 0,00003\n",
        '# taps\n,"1,5","-2"\n,"-0,25","0,5"\n,"0","0,00003" % last\n',
        ",0\n0,(1.5-2j)\n1,(-0.25+0.5j)\n2,3e-05j\n",
        "value\n1,5-2i\n-0,25+0,5i\n0+0,00003i\n",
        "h = [1.5-2i\n-0.25+0.5i\n3e-5i];",
        "size = [3 2]\n1.5 -2\n-0.25 0.5\n0 3e-5",
        "array([1.5-2j,\n -0.25+0.5j,\n 3e-5j])",
        "1.5\u20132j\n\u20130.25+0.5j\n3e-5j".encode("cp1252"),
        "value,index\n1.5-2j,0\n-0.25+0.5j,1\n3e-5j,2",
        "Q,I\nV,V\n-2,1.5\n0.5,-0.25\n3e-5,0",
        "Time,CH1,CH2\ns,V,V\n-1e-6,1.5,-2\n0,-0.25,0.5\n1e-6,0,3e-5",
        "delay_ns,re,im\n0,1.5,-2\n50,-0.25,0.5\n100,0,3e-5",
        "(1.5,-2)\n(-0.25,0.5)\n(0,3e-05)\n",
        "path,im,note,re\nfirst,-2,direct,1.5\nsecond,0.5,wall,-0.25\nthird,3e-5,far,0\n",
    ],
)
def test_text_as_people_save_it_gives_the_same_numbers(folder, text):
    assert_array_equal(read(folder, text), VALUES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,5\n1,25\n2,5\n", "decimal comma, or two"),
        ("0.8 0.6\n", "two real numbers, or one complex"),
        ("0 0.4\n1 0.8\n2 0.4\n", "could be a count"),
        ("1,234;2\n5;3\n", "group thousands"),
        ("1.5;2,5\n1;2\n", "group thousands"),
        ("1 2 3\n4 5 6\n", "not one vector"),
        ("1.5x\n2.5\n3.5\n", 'line 1: "1.5x" is not a number'),
        ("1.5\n#N/A\n3.5\n", 'line 2: "#N/A" is not a number'),
        ("1.5,2\n,3\n4,5\n", "line 2: a cell is empty"),
        ("1.5,2\n3.5\n4,5\n", "line 2: 1 numbers"),
        ("1.5\nNaN\n", "line 2: a number is NaN"),
        ("1.5\n2\nTotal\n", "line 3"),
        ("", "no line"),
        ("~0.8\n0.5\n0.1", 'line 1: "~0.8" is not a number'),
        ("tap,note\n0.8,direct\n0.5,wall", 'line 2: "direct" is not a number'),
        ("delay,gain\n0,0.8\n3,0.5\n4,0.1", "does not rise evenly"),
        ("delay,re,im\n0,0.8,0\n3,0.5,0\n4,0.1,0", "does not rise evenly"),
        ("delay,gain\n0,0.8\n3,0.5\n7,0.1", "does not rise evenly"),
        ("index,re,im\n0,0.8,0\n3,0.5,0\n7,0.1,0", "does not rise evenly"),
        ("time,re,im\n0.1,0.8,0\n0.2,0.5,0\n0.7,0.1,0", "does not rise evenly"),
        ("delay,gain\n0,0.8\n5,0.5", "rises by 5"),
        ("tap,gain\n0,0.8\n3,0.5\n7,0.1", "could be a count"),
        ("delay_ns,power_db\n0,0.0\n10,-3\n20,-6", "holds powers"),
        ("gain(dB)\n0.0\n-3\n-6", "holds powers"),
        ("Freq(Hz),re,im\n1e9,0.8,0\n2e9,0.5,0\n3e9,0.1,0", "a spectrum"),
        ("magnitude,phase\n0.8,0.5\n0.5,2.5", 'give them as "re" and "im"'),
        ("index,value\n0,\n1,\n2,", "under the names of two columns"),
        ("1.5\n(0.25)\n", "line 2: .* a spreadsheet's negative"),
        ("re,im\n1.5,\n0.25,\n", "line 2: one number, under the names of two"),
    ],
)
def test_text_that_could_mean_two_things_is_refused(folder, text, message):
    with pytest.raises(InputError, match=message):
        read(folder, text)


@pytest.mark.parametrize("shape", [(2, 100), (5, 3), (4, 2)])
def test_a_matrix_in_text_is_the_matrix_that_numpy_saved(tmp_path, shape):
    values = np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, 1j]
    np.savetxt(path := tmp_path / "a.csv", values, delimiter=",")
    assert_array_equal(read_array(path), values)
    assert_array_equal(read_recording(path, antennas=shape[1]), values)


@pytest.mark.parametrize("text", ["0,1,2\n.5,.2,.1\n.4,.3,.2", "0 .5 2 1\n1 .4 3 2\n2 .1 5 5"])
def test_a_tables_numbering_is_not_taken_for_part_of_a_matrix(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match="could be a count"):
        read_array(tmp_path / "a.csv")


def test_a_column_of_times_is_no_real_part(folder):
    assert_array_equal(read(folder, "time (s),volts\n0,0.8\n0.001,0.5\n0.002,2"), [0.8, 0.5, 2])


@pytest.mark.parametrize(
    ("text", "rate_hz"),
    [
        ("time (s),volts\n0,0.8\n0.001,0.5\n0.002,2", 1e3),
        ("t [\u00b5s];re;im\n0;0,8;0\n2,5;0,5;0\n5;2;0", 4e5),
        ("delay_ns,re,im\n0,0.8,0\n50,0.5,0\n100,2,0", 2e7),
        ("delay,re,im\n0,0.8,0\n1,0.5,0\n2,2,0", None),
        ("freq,re,im\n9e8,0.8,0\n9e8,0.5,0\n9e8,2,0", None),
    ],
)
def test_a_column_with_a_unit_of_time_gives_the_rate(folder, text, rate_hz):
    assert_array_equal(read(folder, text), [0.8, 0.5, 2])
    assert stated_rate_hz(folder / "a.csv") == pytest.approx(rate_hz)


finite = st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300)


@given(
    st.lists(st.tuples(finite, finite), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), ("|", ".")]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_any_numbers_come_back_from_named_columns(folder, pairs, marks, ending):
    rows = [("re", "im"), *((f"{x:.17e}".replace(".", marks[1]) for x in pair) for pair in pairs)]
    assert_array_equal(
        read(folder, ending.join(map(marks[0].join, rows))), [complex(*p) for p in pairs]
    )


def write_mat_73(path, **arrays):
    """As MATLAB lays it out: a header before the HDF5, the axes reversed, and compound numbers."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            values = np.atleast_2d(values).T
            parts = np.rec.fromarrays([values.real, values.imag], names="real,imag")
            file[name] = parts if np.iscomplexobj(values) else values
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.mark.parametrize(
    "save", [lambda path, **arrays: scipy.io.savemat(path, arrays), write_mat_73]
)
def test_a_mat_file_gives_its_one_array_or_the_one_that_is_named(tmp_path, save):
    path, cube = tmp_path / "a.MAT", np.arange(24.0).reshape(4, 3, 2)
    for layout in (VALUES, VALUES[:, None], np.column_stack([VALUES.real, VALUES.imag])):
        save(path, rx=layout, fs=1e6)
        assert_array_equal(read_recording(path), VALUES)
    save(path, rx=VALUES, taps=cube)
    assert_array_equal(read_array(f"{path}:taps"), cube)
    with pytest.raises(InputError, match="holds rx, taps; name one"):
        read_array(path)
    with pytest.raises(InputError, match="limits are 1 to 5"):
        read_array(f"{path}:taps", 5)


def test_16_bit_samples_keep_their_scale_raw_or_in_sigmf(tmp_path):
    raw = CODES.view(float).astype("<i2").tobytes()
    assert_array_equal(read(tmp_path, raw, "a.CI16"), CODES)
    (data := tmp_path / "b.sigmf-data").write_bytes(raw)
    assert_array_equal(read_recording(f"{data}:ci16"), CODES)
    recording = sigmf.SigMFFile(data_file=data, global_info={sigmf.DATATYPE_KEY: "ci16_le"})
    recording.add_capture(0)
    recording.tofile(tmp_path / "b")
    recording.tofile(tmp_path / "c", toarchive=True)
    for name in ("b.sigmf-meta", "b.sigmf-data", "c.sigmf"):
        assert_array_equal(read_recording(tmp_path / name), CODES)
    data.write_bytes(raw[::-1])
    with pytest.raises(InputError, match="hash"):
        read_recording(data)


def test_a_file_past_the_limits_is_refused_unread(tmp_path):
    for name in ("a.cf32", "a.csv"):
        with (tmp_path / name).open("wb") as file:
            file.truncate(1 << 34)
        with pytest.raises(InputError, match="limit"):
            read_recording(tmp_path / name)


def _saved(save, *arguments):
    content = io.BytesIO()
    save(content, *arguments)
    return content.getvalue()


WHOLE = {
    "a.npy": _saved(np.save, VALUES),
    "a.mat": _saved(lambda file: scipy.io.savemat(file, {"x": VALUES}, do_compression=True)),
    "a.cf32": VALUES.astype("<c8").tobytes(),
    "a.txt": b"re;im\n1,5;-2\n3;4e-2\n",
    "a.sigmf-meta": b'{"global": {"core:datatype": "cf32_le"}, "captures": [], "annotations": []}',
}


@pytest.mark.parametrize("name", WHOLE)
@given(st.integers(0, 200), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_gives_finite_numbers_or_a_message(folder, name, place, junk, cut):
    whole = WHOLE[name]
    place %= len(whole)
    with suppress(InputError):
        damaged = whole[:place] + junk + (b"" if cut else whole[place + len(junk) :])
        assert np.isfinite(read(folder, damaged, name)).all()

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from refmodel import InputError, write_vectors
from refmodel.link.modulation.constellations import MODULATIONS, constellation
from refmodel.vectors.reader import VectorFile

# 3GPP TS 38.211, 5.1.3 to 5.1.6, with s = 1 - 2 b
STANDARD = {
    "qpsk": lambda s: (s[0] + 1j * s[1]) / 2**0.5,
    "16qam": lambda s: (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / 10**0.5,
    "64qam": lambda s: (
        (s[0] * (4 - s[2] * (2 - s[4])) + 1j * s[1] * (4 - s[3] * (2 - s[5]))) / 42**0.5
    ),
    "256qam": lambda s: (
        (
            s[0] * (8 - s[2] * (4 - s[4] * (2 - s[6])))
            + 1j * s[1] * (8 - s[3] * (4 - s[5] * (2 - s[7])))
        )
        / 170**0.5
    ),
}


@pytest.mark.parametrize("name", STANDARD)
def test_qam_is_labelled_as_in_the_standard(name):
    points = constellation(name)
    signs = itertools.product([1, -1], repeat=points.bits_per_symbol)
    assert_allclose(points.points, [STANDARD[name](s) for s in signs], atol=1e-15)


@pytest.mark.parametrize("name", MODULATIONS)
def test_mean_energy_is_one(name):
    assert np.mean(abs(constellation(name).points) ** 2) == pytest.approx(1)


def test_8psk_neighbours_differ_in_one_bit():
    points = constellation("8psk").points
    order = np.argsort(np.angle(points))
    assert_allclose(np.diff(np.angle(points[order])), np.pi / 4)
    assert [int(label).bit_count() for label in order ^ np.roll(order, 1)] == [1] * 8


@pytest.mark.parametrize("table", [[1], [1, 2, 3], [0, 0], [1, np.nan], [[1, 2], [3, 4]], "16psk"])
def test_a_bad_table_or_name_is_refused(table):
    with pytest.raises(InputError):
        constellation(table)


@pytest.mark.parametrize(
    ("name", "ratios", "counts"),
    [("16apsk", [3.15], [4, 12]), ("32apsk", [2.53, 4.3], [4, 12, 16])],
)
def test_apsk_has_dvb_s2s_evenly_spaced_rings_and_keeps_them_in_vectors(
    tmp_path, name, ratios, counts
):
    keys = {"modulation": name, "ring_ratio": ratios, "taps": [1], "esn0_db": 20, "symbols": 2}
    with VectorFile(write_vectors(keys, tmp_path / "a.h5")) as file:
        points = file[0].stimulus.constellation.points
    for radius, count in zip([1, *ratios], counts, strict=True):
        ring = points[np.isclose(abs(points) / abs(points).min(), radius)]
        first = 0 if count == 16 else np.pi / count
        due = np.exp(1j * (first + 2 * np.pi * np.arange(count) / count))
        assert np.allclose(abs(ring[:, None] / abs(ring[0]) - due).min(axis=0), 0)
        assert len(ring) == count
    if name == "16apsk":  # neighbours on a ring differ in one bit
        outer = np.argsort(np.angle(points[:12]))
        assert {int(n).bit_count() for n in outer ^ np.roll(outer, 1)} == {1}


@pytest.mark.parametrize(("name", "ratios"), [("qpsk", 2), ("32apsk", 2), ("32apsk", [4, 3])])
def test_a_ring_ratio_that_does_not_suit_the_modulation_is_refused(tmp_path, name, ratios):
    keys = {"modulation": name, "ring_ratio": ratios, "taps": [1], "esn0_db": 20}
    with pytest.raises(InputError, match="ring_ratio"):
        write_vectors(keys, tmp_path / "a.h5")

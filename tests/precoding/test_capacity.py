import csv
import itertools
import json
import math

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from refmodel import InputError, capacity
from refmodel.cli.main import main
from refmodel.link.randomness import stream
from refmodel.studies.precoding import rates
from refmodel.studies.precoding.codebooks import alignment, entry_codebook, isotropic, quantise

POWERS = np.array([0.1, 1, 30])


def overlaps(first, second):
    return abs(np.sum(first.conj() * second, axis=-1)) ** 2


def test_rvq_is_distributed_as_the_search_of_a_random_codebook():
    random = stream(1)
    vectors, books = isotropic(random, 4000, 4), isotropic(random, 4000 * 32, 4)
    searched = overlaps(vectors[:, None], books.reshape(4000, 32, 4)).max(axis=1)
    drawn = overlaps(vectors, quantise("rvq", vectors, 5, random))
    assert stats.ks_2samp(searched, drawn).pvalue > 0.01
    assert searched.mean() == pytest.approx(alignment("rvq", 4, 5), abs=0.005)


@pytest.mark.parametrize(("tx", "bits"), [(2, 1), (6, 8), (8, 14), (16, 64)])
def test_the_closed_forms_are_the_means_of_the_thesis_distributions(tx, bits):
    size = 2.0**bits
    edge = size ** (-1 / (tx - 1))
    beyond = {  # the chance of a miss over z: (2.17) and (2.19)
        "rvq": lambda z: math.exp(size * math.log1p(-(z ** (tx - 1)))),
        "bounding": lambda z: max(1 - size * z ** (tx - 1), 0),
    }
    vectors = isotropic(stream(2), 20_000, tx)
    aside = np.roll(vectors.conj(), 1, axis=1) * np.r_[1, np.zeros(tx - 1)]
    aside -= vectors * np.sum(vectors.conj() * aside, axis=1, keepdims=True)
    aside /= np.linalg.norm(aside, axis=1, keepdims=True)
    for name, chance in beyond.items():
        miss, _ = integrate.quad(chance, 0, 1, points=[edge])
        found = quantise(name, vectors, bits, stream(3))
        assert alignment(name, tx, bits) == pytest.approx(1 - miss, abs=1e-7)
        assert_allclose(np.linalg.norm(found, axis=1), 1)
        assert overlaps(vectors, found).mean() == pytest.approx(1 - miss, rel=0.01)
        assert overlaps(aside, found).mean() == pytest.approx(miss / (tx - 1), rel=0.03)  # (2.12)


def test_lloyd_finds_the_four_phases_that_the_thesis_names():
    points = entry_codebook(8, 2)
    turned = points / points[0]
    assert_allclose(turned**4, 1, atol=0.25)
    assert abs(turned.sum()) < 0.1


@pytest.mark.parametrize(("tx", "bits"), [(2, 3), (4, 2), (4, 7)])
def test_the_product_code_spends_its_bits_and_stays_under_the_bounding_distribution(tx, bits):
    found = quantise("lloyd", isotropic(stream(1), 20_000, tx), bits, stream(0))
    assert len(np.unique(found.round(9), axis=0)) == 2**bits
    assert alignment("lloyd", tx, bits - 1) < alignment("lloyd", tx, bits)
    assert alignment("lloyd", tx, bits) < alignment("bounding", tx, bits)


def test_the_bound_is_the_thesis_sum_term_by_term():
    gains, own = np.array([[9.0, 4, 2, 0.5]]), 0.7
    means = np.where(np.eye(4), own, (1 - own) / 5)
    expected = sum(  # (2.14)
        (POWERS / 4) ** k * gains[0, list(modes)].prod() * means[list(modes), list(to)].prod()
        for k in range(5)
        for modes in itertools.combinations(range(4), k)
        for to in itertools.permutations(range(4), k)
    )
    assert_allclose(rates.mean_determinant(gains, 6, own, POWERS), expected)


def test_the_bound_is_the_mean_of_the_determinant_that_it_stands_for():
    modes = rates.draw_modes(stream(1), 40_000, 5, 3)
    found = quantise("rvq", modes.directions, 4, stream(2))
    channel = np.sqrt(modes.gains[..., None]) * (modes.directions.conj() @ found.swapaxes(1, 2))
    sizes = np.linalg.det(np.eye(3) + 2 / 3 * channel @ channel.conj().swapaxes(1, 2)).real
    power = np.array([2.0])
    bound = rates.mean_determinant(modes.gains, 5, alignment("rvq", 5, 4), power)
    assert bound == pytest.approx(sizes.mean(), rel=0.01)
    assert rates.precoded(modes, found, power) == pytest.approx(np.log2(sizes).mean())


@pytest.mark.parametrize("power", POWERS)
def test_waterfilling_is_the_best_split_of_the_power(power):
    gains = np.array([7, 1.5, 0.2])
    best = optimize.minimize(
        lambda shares: -np.log2(1 + gains * shares * power).sum(),
        np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        tol=1e-12,
    )
    assert rates.waterfilling(gains[None], np.array([power])) == pytest.approx(-best.fun, abs=1e-6)


def test_with_one_receive_antenna_the_intervals_hold_the_closed_forms():
    def exact(power):
        return stats.gamma(4).expect(lambda gain: np.log2(1 + power * gain))

    expected = {"waterfilling": exact(10), "equal-power": exact(10 / 4), "perfect-1": exact(10)}
    expected["rvq-1-bound"] = math.log2(1 + 10 * 4 * alignment("rvq", 4, 6))
    held, widths = 0, []
    for seed in range(50):
        result = capacity(
            "4x1", 6, snr_db=10, codebooks=["perfect", "rvq"], channels=400, seed=seed
        )
        for curve, value in expected.items():
            (rate,) = result.rates(curve)
            held += rate.low < value < rate.high
            widths.append(rate.high - rate.low)
    assert 0.85 < held / len(widths) < 1
    assert max(widths) < 0.3


def test_at_high_snr_knowing_the_channel_is_worth_the_ratio_of_the_antennas():
    result = capacity("6x3", 8, snr_db=range(30, 41), codebooks="perfect", channels=200)
    gap = result.gap_db("equal-power", "waterfilling", 33)
    assert gap.value == pytest.approx(10 * math.log10(2), abs=0.01)
    assert math.isnan(result.gap_db("equal-power", "waterfilling", 39).value)
    assert math.isnan(result.overtaken_db("waterfilling", "equal-power").value)


def test_the_command_writes_one_table_three_ways(tmp_path, capsys):
    flags = "--antennas 3x2 --bits 4 --codebook rvq,lloyd --snr-db -5 5 --precoders 2 --channels 30"
    arguments = ["capacity", *flags.split(), "-o", str(tmp_path)]
    assert main(arguments) == 0
    assert "lloyd-2-bound" in capsys.readouterr().out
    assert main([*arguments, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["channels"], len(printed["rows"])) == (40, 12)
    with h5py.File(tmp_path / "capacity.h5") as file, (tmp_path / "capacity.csv").open() as sheet:
        stored = file["table/rate"][:].tolist()
        assert stored == [float(row["rate"]) for row in csv.DictReader(sheet)]
    assert stored == [row["rate"] for row in printed["rows"]]
    assert (tmp_path / "capacity.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"antennas": "1x4"}, "outside the limits, 2x1 to 16x16"),
        ({"antennas": "six"}, "transmit x receive"),
        ({"bits": 0}, "bits: 0 is outside"),
        ({"bits": 30}, '"lloyd" takes up to 24 bits'),
        ({"precoders": [1, 3]}, "precoders: 3 is outside"),
        ({"codebooks": "rqv"}, "unknown codebook"),
        ({"snr_db": []}, "snr_db: the list is empty"),
        ({"snr_db": np.array([0, np.nan])}, "finite"),
        ({"channels": 10**9}, "channels: 1,000,000,000 is outside"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        capacity(**{"antennas": "4x2", "bits": 4, "channels": 20} | changes)

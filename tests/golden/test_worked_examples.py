"""Examples 1 to 3 of Şen's thesis, section 2.2.2, through the functions that the passes use."""

import numpy as np
from numpy.testing import assert_allclose

from refmodel.blocks.equalizer.golden.algebra import shift_down, shift_up
from refmodel.blocks.equalizer.golden.forward import absorb

MEAN_X = np.array([1.3, -0.9, 1.1], dtype=complex)
COVARIANCE_X = np.array(
    [[0.3, -0.01, 0.02], [-0.01, 0.25, 0.05], [0.02, 0.05, 0.35]], dtype=complex
)
MEAN_Y = np.array([0.8, -0.3, 0.9])
COVARIANCE_Y = np.array([[0.27, 0.07, -0.03], [0.07, 0.4, 0.06], [-0.03, 0.06, 0.22]])


def observe(mean, covariance, row, sample, noise):
    scratch = np.zeros((2, 3), dtype=complex)
    return absorb(mean, covariance, row.astype(complex), complex(sample), noise, *scratch)


def test_the_equality_block_is_a_row_of_scalar_updates():
    mean, covariance = MEAN_X.copy(), np.triu(COVARIANCE_X)
    for row in np.linalg.inv(np.linalg.cholesky(COVARIANCE_Y)):
        observe(mean, covariance, row, row @ MEAN_Y, 1.0)
    weight = np.linalg.inv(covariance + np.triu(covariance, 1).conj().T)
    printed = [[7.3541, -0.6377, 0.5508], [-0.6377, 6.8998, -1.4671], [0.5508, -1.4671, 7.8419]]
    assert_allclose(weight, printed, atol=5e-5)
    assert_allclose(weight @ mean, [8.0973, -6.4079, 8.7809], atol=5e-5)


def test_the_summation_block_gives_the_innovation():
    mean = np.array([2.1, -1.2, 2])
    covariance = np.array([[0.57, 0.06, -0.01], [0.06, 0.65, 0.11], [-0.01, 0.11, 0.57]])
    for row in np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1]]):
        state = MEAN_X.copy(), np.triu(COVARIANCE_X)
        variance, error = observe(*state, row, -row @ MEAN_Y, row @ COVARIANCE_Y @ row)
        assert_allclose([variance, -error], [row @ covariance @ row, row @ mean])


def test_the_scaling_block_is_the_shift():
    printed_mean, printed = (
        np.array([-0.9, 1.1, 0]),
        np.array([[0.25, 0.05, 0], [0.05, 0.35, 0], [0, 0, 0]]),
    )
    mean, covariance = MEAN_X.copy(), np.triu(COVARIANCE_X)
    shift_up(mean, covariance)
    assert_allclose(mean, printed_mean)
    assert_allclose(covariance, np.triu(printed))

    # The forward pass keeps the newest symbol first, where the thesis keeps it last.
    mean, covariance = np.flip(MEAN_X).copy(), np.triu(np.flip(COVARIANCE_X))
    shift_down(mean, covariance)
    assert_allclose(mean, np.flip(printed_mean))
    assert_allclose(covariance, np.triu(np.flip(printed)))

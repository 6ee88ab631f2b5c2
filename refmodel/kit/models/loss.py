"""What a user's block loses against its golden model."""

import copy
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from refmodel.kit.models.model import Arrays, Model
from refmodel.support.errors import InputError, shown


class Energies(NamedTuple):
    """Summed over a frame's outputs."""

    signal: float  # the golden model's
    error: float


def energies(golden: Arrays, fixed: Arrays) -> Energies:
    """Outputs that the two models do not both give, in one shape, have an infinite error."""
    signal = sum(float(np.sum(np.abs(values) ** 2)) for values in golden.values())
    if _shapes(golden) != _shapes(fixed):
        return Energies(signal, math.inf)
    errors = (fixed[name] - values for name, values in golden.items())
    return Energies(signal, sum(float(np.sum(np.abs(each) ** 2)) for each in errors))


def sqnr_db(frames: Iterable[Energies]) -> float:
    signal, error = np.sum(list(frames), axis=0)
    if not error:
        return math.inf
    return 10 * math.log10(signal / error) if signal / error else -math.inf


def own_loss(model: Model, golden: Arrays, fixed: Arrays, inputs: Arrays) -> float:
    """Of one frame, by the model's `loss`. That of several frames is the mean."""
    loss = model.call("loss", *copy.deepcopy([golden, fixed, inputs]))  # it may write in them
    if np.ndim(loss) or np.asarray(loss).dtype.kind not in "biuf" or not loss > -math.inf:
        raise InputError(f"{model.path}: loss must return one real number, not {shown(loss)}")
    return float(loss)


def _shapes(arrays: Arrays) -> dict[str, tuple[int, ...]]:
    return {name: values.shape for name, values in arrays.items()}

"""The integer program that trades bits between signals."""

import ctypes

import numpy as np
import scipy.optimize

from refmodel.kit.search.trades import cheapest_choice


def test_it_beats_the_greedy_choice_and_the_solver_prints_nothing(monkeypatch, capfd):
    libc, milp = ctypes.CDLL(None), scipy.optimize.milp

    def chatty(*args, **keys):
        libc.puts(b"a line from the solver")
        return milp(*args, **keys)

    monkeypatch.setattr(scipy.optimize, "milp", chatty)
    within = scipy.optimize.LinearConstraint([[6, 5, 5]], ub=10)
    found = cheapest_choice(np.array([-7.0, -5, -5]), [within])
    libc.fflush(None)
    assert found.x.round().tolist() == [0, 1, 1]
    assert capfd.readouterr().out == ""

"""How symbols are turned back into LLRs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Demapping:
    max_log: bool = False  # take the best point in place of the sum over points
    approximate: bool = False  # leave out the priors of the symbol's other bits (thesis, 2.39)

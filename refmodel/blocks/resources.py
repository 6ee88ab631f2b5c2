"""What a build takes of an FPGA."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Resources:
    """LUTs include those used as memory or carry logic. Block RAM is in blocks of 18 kbit."""

    dsp: float = 0
    bram: float = 0
    lut: float = 0
    ff: float = 0

    def __add__(self, other: "Resources") -> "Resources":
        return Resources(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __mul__(self, times: float) -> "Resources":
        return Resources(*(count * times for count in astuple(self)))

"""Says how a flat bus differs from the codes that it should hold, the first lowest."""

# An element of a bus: its name after the signal's, and its code. None is "any code will do".
Element = tuple[str, int | None]


def first_difference(bits: str, expected: list[Element], signed: bool) -> str | None:
    """Say how the first wrong element of a bus is wrong, as in "[2].re is 0x1f, expected ..."."""
    width = len(bits) // len(expected)
    for place, (label, code) in enumerate(expected):
        field = bits[len(bits) - (place + 1) * width : len(bits) - place * width]
        if code is not None and (wrong := bits_difference(field, code, signed)):
            return f"{label} {wrong}"
    return None


def bits_difference(bits: str, code: int, signed: bool) -> str | None:
    if bits.strip("01"):
        return f"is {bits}, expected {_hex(code, len(bits))}"
    found = int(bits, 2)
    if signed and bits[0] == "1":
        found -= 1 << len(bits)
    return None if found == code else difference(found, code, len(bits))


def difference(found: int, expected: int, width: int) -> str:
    both = f"is {_hex(found, width)}, expected {_hex(expected, width)}"
    return f"{both} ({abs(found - expected)} LSB)" if width > 1 else both


def _hex(code: int, width: int) -> str:
    return f"0x{code % (1 << width):0{-(-width // 4)}x}" if width > 1 else str(code)

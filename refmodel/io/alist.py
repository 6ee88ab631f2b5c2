"""MacKay's alist files, which hold the parity-check matrices of LDPC codes."""

from collections.abc import Iterator
from pathlib import Path

from refmodel.link.coding.ldpc import MAX_LENGTH, LdpcCode
from refmodel.support.errors import InputError, located
from refmodel.support.files import read_text


def read_alist(path: Path) -> LdpcCode:
    """Rows may be padded with zeros or not, and a # starts a comment."""
    lines = read_text(path, 1 << 24).splitlines()
    words = [word for line in lines for word in line.partition("#")[0].split()]
    with located(path):
        if odd := next((word for word in words if not word.isdecimal() or len(word) > 9), None):
            raise InputError(f"{odd[:20]!r} is not a count or a position")
        try:
            return _parse(map(int, words))
        except StopIteration:
            raise InputError("the alist file is cut short") from None


def _parse(numbers: Iterator[int]) -> LdpcCode:
    length, check_count, _, _ = [next(numbers) for _ in range(4)]
    if not 0 < check_count < length <= MAX_LENGTH:
        raise InputError(
            f"it starts with {length} bits and {check_count} checks; "
            f"the bits must come first, be the more, and be at most {MAX_LENGTH:,}"
        )
    weights = [next(numbers) for _ in range(length + check_count)]
    positions = filter(None, numbers)
    lists = [[next(positions) - 1 for _ in range(weight)] for weight in weights]
    by_bit = [(check, bit) for bit, checks in enumerate(lists[:length]) for check in checks]
    by_check = [(check, bit) for check, bits in enumerate(lists[length:]) for bit in bits]
    if sorted(by_bit) != sorted(set(by_check)) or len(by_bit) != len(by_check) or any(positions):
        raise InputError("its lists by bit and by check do not describe one matrix")
    if not by_check:
        raise InputError("its matrix is empty")
    return LdpcCode([bits for bits in lists[length:] if bits], length)

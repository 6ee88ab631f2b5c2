"""Every place at which one small fault can be put into the RTL, and a seeded choice of them."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from refmodel.kit.hdl.syntax import defined

_Rules = dict[str, list[tuple[str, str]]]  # by kind: a pattern, and what replaces its match
_RULES: _Rules = {
    "operator": [
        *(
            (f" {re.escape(a)} ", f" {b} ")
            for a, b in [("+", "-"), ("-", "+"), ("<<", ">>"), (">>", "<<")]
        ),
        *(
            (f" {re.escape(a)} ", f" {b} ")
            for a, b in [("==", "!="), ("!=", "=="), ("&", "|"), ("|", "&")]
        ),
        *(
            (f" {re.escape(a)} ", f" {b} ")
            for a, b in [("<", "<="), (">", ">="), (">=", ">"), ("^", "|")]
        ),
        (r" && ", " || "),
        (r" \|\| ", " && "),
        (r"[!~](?=[a-z(])", ""),
        (r"\$signed\(", "$unsigned("),
    ],
    "constant": [
        (r"1'b0", "1'b1"),
        (r"1'b1", "1'b0"),
        (r"(?<!\w)'0", "'1"),
        (r"(?<=[=!]= )0\b", "1"),
        (r"(?<=[=!]= )1\b", "2"),
        (r"(?<=\.SUBTRACT\()1|(?<=\.CONJUGATE\()1|(?<=\.SCALE\()-1", "0"),
    ],
    "rounding": [
        (r"(?<=up = )[^;]+", "1'b0"),
        (r"(?<=up = )[^;]+", "half"),
        (r"(?<=half  = )[^;]+|(?<=more  = )[^;]+", "1'b0"),
        (r"more \|\| |half \|\| |half && |exact\[W-1\] && ", ""),
    ],
    "saturation": [
        (r"(?<=over = )[^;]+|(?<=under = )[^;]+", "1'b0"),
        (r" && SATURATES|OUT_SIGNED & |~(?=LEAST)| \|\| FLOOR", ""),
        (r"(?<=\.RECTIFY\()1|(?<=\.FLOOR\()1|(?<=\.DIVISOR\()1", "0"),
    ],
    "handshake": [
        (r" && !?\w*(valid|ready|room|full|idle|last)\w*\b(?![\[(])", ""),
        (r"(?<![\w.])!?\w*(valid|ready|room|full|idle|last)\w* && ", ""),
        (r"(?<=if \()(room|beat|push|pop|entry|s_axil_\w+ready)(?=\))", "1'b1"),
    ],
    "reset": [
        (r"(?<=if \()rst(?=\))|\brst(?= \?)", "1'b0"),
        (r" && !rst\b| \|\| (port_)?rst\b|\b(port_)?rst \|\| ", ""),
    ],
}
KINDS = tuple(_RULES)
# What examples/blocks spells in other ways.
_EXAMPLE_RULES: _Rules = {
    "operator": [(" >>> ", " >> "), (" <<< ", " >>> "), (r" \* (?=[a-z])", " + ")],
    "rounding": [(r"(?<=bias = )[^;]+", "'0"), (r"wide\[DROPPED\]|negative(?= \? STEP)", "1'b1")],
    "saturation": [(r"(?<=in_range = )[^;]+", "1'b1"), (r" \|\| WRAPS|SIGN_BITS == 1 && ", "")],
    "handshake": [(r"(?<=if \()(advance|working|\w+_ready)(?=\))", "1'b1")],
}
_VHDL_RULES: _Rules = {
    "operator": [
        *((f" {a} ", f" {b} ") for a, b in [("and", "or"), ("or", "and"), ("=", "/="), ("-", "+")]),
        (r" \+ ", " - "),
        (r" \* ", " + "),
        (r"\bnot ", ""),
        ("shift_right", "shift_left"),
    ],
    "constant": [("'0'", "'1'"), ("'1'", "'0'"), (r"(?<=, )-?[1-9](?=[,)])", "0")],
    "rounding": [(r"(?<=bias := )[^(][^;]+", "(others => '0')"), (r" and wide\(\S+ = '1'", "")],
    "saturation": [(r"(?<=in_range := )[^;]+", "true"), (r" or OWN.overflow = WRAP", "")],
    "handshake": [(r" and \w+_valid|room and ", ""), (r"(?<=if )(room|take)(?= then)", "true")],
    "reset": [(r"(?<=if )rst(?= then)", "false"), (r"\w+ +<= (\(others => '0'\)|'0');", "null;")],
}
_VHDL_MASKED = re.compile(r"--.*|\((?:[^()]|\([^()]*\))* downto [^()]*\)")
# Declarations, loops and conditions on parameters shape the design. Nearly any change there stops
# it compiling, which would count as a kill and show nothing.
_STRUCTURE = re.compile(
    r"^\s*(input|output|logic|\(\*|localparam|parameter|function|module|initial|typedef)\b|"
    r"begin : |\$error"
)
# Nor are these logic: comments, ranges, loops, widths, and ports that are tied off as not in use.
_MASKED = re.compile(
    r"//.*|/\*.*?\*/|\[[^\]]*:[^\]]*\]|for \([^;]*;[^;]*;|\([A-Z_\d\s*+-]+\)'|#\((?!\.)[^)]*\)|"
    r"\.(base|shift)\('0\)|\.\w+_(index|slot)\((1'b0|MOVING \? \w+ : '0)\)|\bunused = [^;]*"
)


@dataclass(frozen=True)
class Fault:
    file: str
    line: int  # from 1
    kind: str
    right: str
    wrong: str

    @property
    def name(self) -> str:
        """It outlives changes to other lines."""
        return hashlib.sha256(
            f"{self.file} {self.right.strip()} {self.wrong.strip()}".encode()
        ).hexdigest()[:8]

    def applied(self, sources: Mapping[str, str]) -> dict[str, str]:
        lines = sources[self.file].split("\n")
        lines[self.line - 1] = self.wrong
        return {**sources, self.file: "\n".join(lines)}


def all_faults(sources: Mapping[str, str]) -> Iterator[Fault]:
    for file, source in sources.items():
        if defined(source, "module") and file != "lmmse_assert.sv":
            yield from _faults(file, _statements(source), _RULES, _MASKED)


def example_faults(sources: Mapping[str, str]) -> Iterator[Fault]:
    rules = {kind: own + _EXAMPLE_RULES.get(kind, []) for kind, own in _RULES.items()}
    for file, source in sources.items():
        if file.endswith(".vhd"):
            yield from _faults(file, _vhdl_statements(source), _VHDL_RULES, _VHDL_MASKED)
        elif defined(source, "module"):
            yield from _faults(file, _statements(source), rules, _MASKED)


def _faults(
    file: str, statements: Iterator[tuple[int, str]], rules: _Rules, masked: re.Pattern[str]
) -> Iterator[Fault]:
    seen = set()
    for number, line in statements:
        code = masked.sub(lambda found: "#" * len(found[0]), line)
        for kind, own in reversed(rules.items()):
            for pattern, wrong in own:
                for found in re.finditer(pattern, code):
                    changed = line[: found.start()] + wrong + line[found.end() :]
                    fault = Fault(file, number, kind, line, changed)
                    new = changed != line and fault.name not in seen
                    if new and not _on_parameters(code, found):
                        seen.add(fault.name)
                        yield fault


def _vhdl_statements(source: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(source.split("\n"), start=1):
        if not re.match(r"\s*(constant|signal|variable|function|\w+ : for)\b", line):
            yield number, line


def _statements(source: str) -> Iterator[tuple[int, str]]:
    in_header = continued = False
    source = re.sub(
        r"(?s)`ifndef SYNTHESIS.*?`endif", lambda checks: "\n" * checks[0].count("\n"), source
    )
    for number, line in enumerate(source.split("\n"), start=1):
        in_header = line.startswith("module") or (in_header and not line.startswith(");"))
        if not (in_header or continued or _STRUCTURE.search(line)):
            yield number, line
        continued = (continued or "localparam" in line) and not in_header and ";" not in line


def _on_parameters(code: str, found: re.Match[str]) -> bool:
    """Sums of widths and clocks, whose operands are parameters and numbers."""
    before, after = code[: found.start()], code[found.end() :]
    sizes = re.search(r"(?:\b[A-Z][A-Z_\d]*|\b\d+)$", before) and re.match(
        r"(?:eq_\w+::|[A-Z]|\d+\b(?!'))", after
    )
    return bool(sizes) and found[0].strip() in ("+", "-", "<<", ">>", ">", "<", "==", "!=")


def ranked(faults: Iterator[Fault], seed: int) -> list[Fault]:
    """In random order, but with the rarer kinds dealt in early, so that any start has them all."""

    def luck(fault: Fault) -> bytes:
        return hashlib.sha256(f"{seed} {fault.name}".encode()).digest()

    shuffled = sorted(faults, key=luck)
    turns: dict[Fault, float] = {}
    for kind in KINDS:
        weight = {"operator": 6, "constant": 3, "handshake": 2}.get(kind, 1)
        own = (fault for fault in shuffled if fault.kind == kind)
        turns |= {fault: place / weight for place, fault in enumerate(own)}
    return sorted(shuffled, key=turns.__getitem__)

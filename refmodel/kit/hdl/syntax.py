"""Reads SystemVerilog with slang, which is imported only when there is something to read."""

import functools
import itertools
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Interface:
    """What a module shows to an instance."""

    ports: dict[str, str]  # "input", "output" or "inout"
    parameters: dict[str, int | None]  # those that can be set; None if it is not a whole number
    error: str | None  # the sources' first error of syntax, which may hide some of either
    widths: dict[str, int] = field(default_factory=dict)  # of the ports
    constants: dict[str, int | None] = field(default_factory=dict)  # the local parameters


@functools.lru_cache(maxsize=1024)
def tokens(source: str) -> tuple[str, ...]:
    """Without the comments, and with every branch of an `ifdef."""
    import pyslang

    manager = pyslang.SourceManager()
    memory, faults = pyslang.BumpAllocator(), pyslang.Diagnostics()
    lexer, found = pyslang.parsing.Lexer(manager.assignText(source), memory, faults, manager), []
    while (token := lexer.lex()).kind != pyslang.parsing.TokenKind.EndOfFile:
        found.append(sys.intern(token.rawText))  # a netlist has millions
    return tuple(found)


@functools.lru_cache(maxsize=1024)
def defined(source: str, kind: str | None = None) -> frozenset[str]:
    """The names of its modules and packages, or of one of those kinds."""
    keywords = (kind,) if kind else ("module", "package")
    words = (token for token in tokens(source) if token not in ("automatic", "static"))
    return frozenset(name for before, name in itertools.pairwise(words) if before in keywords)


def interface(
    sources: Mapping[str, str],
    module: str,
    includes: Iterable[str] = (),
    values: Mapping[str, int] | None = None,
) -> Interface:
    import pyslang

    settings = ", ".join(f".{name}({value})" for name, value in (values or {}).items())
    holder = f"module refmodel_holder; {module} #({settings}) held (); endmodule"
    tree, compilation = _compiled({**sources, "holder": holder}, includes, "refmodel_holder")
    held = compilation.getRoot().lookupName("refmodel_holder.held")
    if not isinstance(held, pyslang.ast.InstanceSymbol):
        return Interface({}, {}, _first_error(tree))
    body: Any = held.body
    ways = {"In": "input", "Out": "output"}
    ports = [port for port in body.portList if isinstance(port, pyslang.ast.PortSymbol)]
    return Interface(
        {port.name: ways.get(port.direction.name, "inout") for port in ports},
        {each.name: _number(each) for each in body.parameters if not each.isLocalParam},
        _first_error(tree),
        {port.name: port.type.bitWidth for port in ports},
        {each.name: _number(each) for each in body.parameters if each.isLocalParam},
    )


def included_files(sources: Mapping[str, str], includes: Iterable[str]) -> list[Path]:
    tree, _ = _compiled(sources, includes)
    found = (each.buffer for each in tree.getIncludeDirectives() if each.buffer)
    return [Path(tree.sourceManager.getFullPath(buffer.id)) for buffer in found]


def constants(source: str, package: str, includes: Iterable[str] = ()) -> dict[str, int | None]:
    """The parameters and enumerated values of a package that names no other."""
    import pyslang

    _, compilation = _compiled({package: source}, includes)
    members = compilation.getPackage(package) or ()
    found = {m.name: _number(m) for m in members if isinstance(m, pyslang.ast.ParameterSymbol)}
    labels: list[Any] = [
        m.wrapped for m in members if isinstance(m, pyslang.ast.TransparentMemberSymbol)
    ]
    return found | {label.name: int(label.value.value) for label in labels}


def up_to_body(source: str) -> str:
    """The text of a module's file, to the end of its ports."""
    tree, _ = _compiled({"module": source})
    end = _nodes(tree, "ModuleHeader")[0].semi.range.end.offset  # slang's offsets count bytes
    return source.encode()[:end].decode() + "\n"


def with_values(source: str, values: Mapping[str, int]) -> str:
    """The text of a module's file, with other values for these parameters."""
    tree, _ = _compiled({"module": source})
    text = source.encode()
    for declaration in reversed(_nodes(tree, "Declarator")):
        if declaration.name.valueText in values and declaration.initializer:
            old = declaration.initializer.expr.sourceRange
            new = str(values[declaration.name.valueText]).encode()
            text = text[: old.start.offset] + new + text[old.end.offset :]
    return text.decode()


def _nodes(tree: Any, kind: str) -> list[Any]:
    every: list[Any] = []
    tree.root.visit(every.append)
    return [node for node in every if node.kind.name == kind]


def _compiled(
    sources: Mapping[str, str], includes: Iterable[str] = (), top: str | None = None
) -> tuple[Any, Any]:
    """As one unit, so that a file's macros reach the files after it, as in the simulators."""
    import pyslang

    manager, preprocessing = pyslang.SourceManager(), pyslang.parsing.PreprocessorOptions()
    preprocessing.additionalIncludePaths = list(map(Path, includes))
    options = pyslang.ast.CompilationOptions()
    options.topModules = {top} if top else set()
    settings = pyslang.Bag([preprocessing, options])
    buffers = [manager.assignText(name, text) for name, text in sources.items()]
    tree = pyslang.syntax.SyntaxTree.fromBuffers(buffers, manager, settings)
    compilation = pyslang.ast.Compilation(settings)
    compilation.addSyntaxTree(tree)
    return tree, compilation


def _first_error(tree: Any) -> str | None:
    import pyslang

    errors = [each for each in tree.diagnostics if each.isError()]
    if not errors:
        return None
    return pyslang.DiagnosticEngine.reportAll(tree.sourceManager, errors[:1]).splitlines()[0]


def _number(parameter: Any) -> int | None:
    import pyslang

    value = parameter.value.value if parameter.isValue else None
    return int(value) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else None

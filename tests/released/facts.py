"""The public interface as a set of one-line facts.

At a release, add the new ones: python -m tests.released.facts >> tests/released/interface.txt
"""

import argparse
import dataclasses
import inspect
import typing
from pathlib import Path

import pyslang

import refmodel
from refmodel.cli.main import _parser

PINNED = Path(__file__).with_name("interface.txt")
MODULES = ("equalizer", "soft_mapper", "forward", "backward", "extrinsic", "llr_mapper")
TOPS = {f"lmmse_{name}" for name in MODULES}  # slang keeps no copy of these strings


def pinned():
    return PINNED.read_text(encoding="utf-8").splitlines()


def call_facts(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"{name}() needs {' '.join(needed) or 'nothing'}"
    for place, each in enumerate(parameters):
        where = f"at {place}" if each.kind == each.POSITIONAL_OR_KEYWORD else "by name"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{name}() takes {each.name} {where}{default}"


def our_classes(hint):
    if isinstance(hint, type) and hint.__module__.startswith("refmodel."):
        yield hint
    for inner in typing.get_args(hint):
        yield from our_classes(inner)


def python_facts():
    """Each public name, and the classes that can be reached from what they return."""
    classes = []
    for name in refmodel.__all__:
        if isinstance(public := getattr(refmodel, name), type):
            yield f"{name} is a {public.__mro__[1].__name__}"
            classes.append(public)
        else:
            yield from call_facts(name, public)
            classes += our_classes(inspect.signature(public).return_annotation)
    for kind in classes:
        for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
            yield f"{kind.__name__} has {field.name}" + ", also in JSON" * field.repr
            classes += [each for each in our_classes(field.type) if each not in classes]
        for name, member in vars(kind).items():
            if isinstance(member, property) and not name.startswith("_"):
                yield f"{kind.__name__} has {name}"
            elif inspect.isfunction(member) and not name.startswith("_"):
                yield from call_facts(f"{kind.__name__}.{name}", member)


def flag_facts(parser, command):
    needed, place = [], 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flag_facts(inner, f"{command} {name}")
            continue
        names = action.option_strings or [f"argument {(place := place + 1)}"]
        needed += names[-1:] * (action.required and action.nargs != "*")
        yield from (f"{command} {name}: takes {action.nargs}, {action.default!r}" for name in names)
    yield f"{command} needs {', '.join(needed) or 'nothing'}"


def rtl_facts(package):
    """From the sources and the C header that `package` wrote, as slang elaborates them."""
    files = (package / "lmmse_equalizer.f").read_text().split()
    options = pyslang.ast.CompilationOptions()
    options.topModules = TOPS
    compilation = pyslang.ast.Compilation(pyslang.Bag([options]))
    for name in files:
        compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromFile(str(package / name)))
    for top in compilation.getRoot().topInstances:
        settable = [each for each in top.body.parameters if not each.isLocalParam]
        for place, each in enumerate(settable):
            yield f"{top.name} parameter {place}: {each.name} = {int(each.value.value)}"
        yield f"{top.name} ports: {' '.join(port.name for port in top.body.portList)}"
        for port in top.body.portList:
            yield f"{top.name}.{port.name}: {port.direction.name}, {port.type.bitWidth} bits"
    for name in ("eq_pkg", "eq_fmt"):
        for member in compilation.getPackage(name):
            if isinstance(member, pyslang.ast.SubroutineSymbol):
                yield f"{name}::{member.name}({', '.join(a.name for a in member.arguments)})"
            elif isinstance(member, pyslang.ast.ParameterSymbol):
                bits = member.type.bitWidth
                yield f"{name}::{member.name}" + (
                    f" = {int(member.value.value)}" if bits <= 32 else f" has {bits} bits"
                )
    header = (package / "lmmse_equalizer.h").read_text().splitlines()
    yield from (line for line in header if line.startswith("#define"))


def facts(folder):
    refmodel.package("default", folder)
    found = [*python_facts(), *flag_facts(_parser(), "refmodel"), *rtl_facts(Path(folder))]
    return list(dict.fromkeys(found))


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        known = set(pinned())
        print(*(fact for fact in facts(scratch) if fact not in known), sep="\n")

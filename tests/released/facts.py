"""The interface that the manual shows, as a set of one-line facts.

At a release, add the new ones: python -m tests.released.facts >> tests/released/interface.txt
"""

import argparse
import dataclasses
import inspect
import pydoc
import re
import tempfile
import typing
from pathlib import Path

import pyslang

import refmodel
import refmodel.kit
from manual.calls import INTERNAL
from refmodel.cli.main import _parser
from refmodel.exchange.capture import CaptureOptions

PINNED = Path(__file__).with_name("interface.txt")
ROOT = Path(refmodel.__file__).parents[1]
STAGES = ("soft_mapper", "forward", "backward", "extrinsic", "llr_mapper")
# slang keeps no copy of these strings.
TOPS = {"lmmse_equalizer", "turbo_receiver", *(f"lmmse_{name}" for name in STAGES)}
OPTIONS = {"equalize_capture": CaptureOptions}  # what a call takes as keywords


def pinned():
    return PINNED.read_text(encoding="utf-8").splitlines()


def public_names():
    for package in (refmodel, refmodel.kit):
        yield from ((name, getattr(package, name)) for name in package.__all__)


def names_by_section():
    """Those in the code of each section of the manual, its examples, and each call's entry."""
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    sections = re.split(r"^#+ ", "\n".join(page.read_text("utf-8") for page in pages), flags=re.M)
    code = [" ".join(re.findall(r"```.*?```|`[^`]+`", text, re.S)) for text in sections]
    code += [path.read_text("utf-8") for path in (ROOT / "examples").rglob("*.[ps][yv]")]
    code += [f"refmodel.{name} {pydoc.plaintext.document(each)}" for name, each in public_names()]
    return [{*re.findall(r"\w+", each), *re.findall(r"refmodel\.\w+", each)} for each in code]


def call_facts(name, function):
    """Each fact comes with the name that the manual must show for it to be a promise."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield name.rpartition(".")[2], f"{name}() needs {len(needed)} arguments"
    for position, each in enumerate(parameters):
        if each.kind == each.VAR_KEYWORD:
            if name in OPTIONS:
                yield from (f for f in call_facts(name, OPTIONS[name]) if " takes " in f[1])
            continue
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield each.name, f"{name}() takes {each.name}{default}"
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield each.name, f"{name}() takes {each.name} at {position}"


def our_classes(hint):
    if isinstance(hint, type) and hint.__module__.startswith("refmodel."):
        yield from (hint, *hint.__subclasses__())
    for inner in typing.get_args(hint):
        yield from our_classes(inner)


def member_facts(owner, kind):
    """A result's class has no public name, so `owner` says how one gets it."""
    for name in getattr(kind, "_fields", ()):
        yield name, f"{owner} has {name}"
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        if not field.name.startswith("_"):
            yield field.name, f"{owner} has {field.name}"
    for name, member in inspect.getmembers(kind):
        if name.startswith("_") or name in INTERNAL:
            continue
        if isinstance(member, property):
            yield name, f"{owner} has {name}"
        elif inspect.isfunction(member):
            for shown, fact in call_facts(f"{owner}.{name}", member):
                yield (name, shown), fact


def python_facts():
    for name, public in public_names():
        found = [(name, f"{name} is public")]
        if not isinstance(public, type):
            found += call_facts(name, public)
            for kind in our_classes(inspect.signature(public).return_annotation):
                found += member_facts(f"{name}()", kind)
        elif issubclass(public, Exception):
            found.append((name, f"{name} is a {public.__mro__[1].__name__}"))
        else:
            found += member_facts(name, public)
            if not dataclasses.is_dataclass(public):
                found += call_facts(name, public)
        for shown, fact in found:
            names = {shown} if isinstance(shown, str) else set(shown)
            yield names | {name if isinstance(public, type) else f"refmodel.{name}"}, fact


def flag_facts(parser, command):
    """The help shows them all."""
    needed, position = [], 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flag_facts(inner, f"{command} {name}")
            continue
        names = action.option_strings or [f"argument {(position := position + 1)}"]
        if action.required and action.nargs != "*":
            needed.append(names[-1])
        for name in set(names) - {"-h", "--help"}:
            yield set(), f"{command} {name} takes {action.nargs or 1}"
            if action.default:
                yield set(), f"{command} {name} is {action.default!r} by default"
    yield set(), f"{command} needs {', '.join(needed) or 'nothing'}"


def rtl_facts(package):
    """From the sources and the C header that `package` wrote, as slang elaborates them."""
    options = pyslang.ast.CompilationOptions()
    options.topModules = TOPS
    compilation = pyslang.ast.Compilation(pyslang.Bag([options]))
    for name in (package / "lmmse_equalizer.f").read_text().split():
        if name.endswith(".sv"):
            compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromFile(str(package / name)))
    for top in compilation.getRoot().topInstances:
        for each in top.body.parameters:
            if not each.isLocalParam:
                yield {each.name}, f"{top.name} parameter {each.name} = {int(each.value.value)}"
        for port in top.body.portList:
            # A stage's events grow with its signals, and the manual promises no width.
            width = "" if port.name == "events" else f", {port.type.bitWidth} bits"
            yield set(), f"{top.name}.{port.name}: {port.direction.name}{width}"
    for name in ("eq_pkg", "eq_fmt"):
        for member in compilation.getPackage(name):
            if member.name:
                yield {member.name}, f"{name}::{member.name}"
    for line in (package / "lmmse_equalizer.h").read_text().splitlines():
        if line.startswith("#define"):
            macro = line.split()[1]
            of_map = re.search(r"^LMMSE_REG_|_SHIFT$|_MASK$", macro)  # the data sheet's tables
            yield set() if of_map else {macro}, line


def facts(folder):
    """Each with the names that one section of the manual must show."""
    refmodel.package("default", folder, parameters={"G0": 133, "G1": 171})
    found = [*python_facts(), *flag_facts(_parser(), "refmodel"), *rtl_facts(Path(folder))]
    return {fact: names for names, fact in found}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        known, shown = set(pinned()), names_by_section()
        due = (
            fact for fact, names in facts(scratch).items() if any(names <= each for each in shown)
        )
        print(*sorted(set(due) - known), sep="\n")

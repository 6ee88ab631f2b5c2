import re
from pathlib import Path

import pytest

from refmodel import load_formats
from refmodel.fixed.signals import SIGNALS
from refmodel.hardware.interface import packing
from refmodel.hardware.interface.parameters import BUILDS, named_core
from refmodel.hardware.interface.registers import COUNTED, REGISTERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def register_row(register):
    def describe(field):
        bits = f"{field.low + field.width - 1}:" * (field.width > 1) + str(field.low)
        return f"[{bits}] `{field.name}`" + f" ({field.meaning})" * bool(field.meaning)

    meaning = "; ".join(filter(None, [register.meaning, *map(describe, register.fields)]))
    return f"| 0x{register.address:03X} | `{register.name}` | {register.access} | {meaning} |"


def test_the_manual_has_the_register_map_as_it_is():
    page = (ROOT / "docs" / "core.md").read_text(encoding="utf-8")
    assert "\n".join(map(register_row, REGISTERS.values())) in page
    assert ", ".join(f"`{name}`" for name in COUNTED) in " ".join(page.split())


def test_the_manual_has_the_streams_and_the_builds_as_they_are():
    page = (ROOT / "docs" / "core.md").read_text(encoding="utf-8")
    for stream in packing.STREAMS:
        fields = packing.layout(stream, load_formats("default"))
        assert f"| {', '.join(f'`{f.name}` ({f.count} x {f.width})' for f in fields)} |" in page
    cores = [named_core(load_formats("default"), build) for build in BUILDS]
    for name in cores[0].parameters:
        assert f"| `{name}` | {' | '.join(str(core.parameters[name]) for core in cores)} |" in page


def test_the_manual_names_every_signal():
    page = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    assert [name for name in SIGNALS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []

import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import refmodel.config
from manual import commands, equations, keys, sources
from refmodel import load_formats
from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.equalizer.rtl.parameters import BUILDS
from refmodel.blocks.equalizer.rtl.registers import COUNTED, REGISTERS
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.blocks.receiver.rtl.registers import BEAT, LOOP_REGISTERS
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.blocks.tracker.rtl.registers import TRACKER_REGISTERS
from refmodel.hardware.board import protocol
from refmodel.hardware.synthesis.parts import known_parts
from refmodel.support.schema import Keys

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def bit_range(field):
    return f"{field.low + field.width - 1}:{field.low}" if field.width > 1 else str(field.low)


def register_row(register):
    def describe(field):
        meaning = f" ({field.meaning})" if field.meaning else ""
        return f"[{bit_range(field)}] `{field.name}`{meaning}"

    meaning = "; ".join(filter(None, [register.meaning, *map(describe, register.fields)]))
    return f"| 0x{register.address:03X} | `{register.name}` | {register.access} | {meaning} |"


def test_the_manual_has_the_register_map_as_it_is():
    page = (ROOT / "docs" / "core.md").read_text(encoding="utf-8")
    assert "\n".join(map(register_row, REGISTERS.values())) in page
    assert ", ".join(f"`{name}`" for name in COUNTED) in " ".join(page.split())


def test_the_manual_has_the_receivers_registers_parameters_and_beat():
    page = (ROOT / "docs" / "receiver.md").read_text(encoding="utf-8")
    due = ["\n".join(map(register_row, LOOP_REGISTERS.values()))]
    due += [f"`{name}`" for name in RECEIVER.parameters]
    due += [f"| {bit_range(field)} |" for field in BEAT]
    assert [each for each in due if each not in page] == []


def test_the_manual_has_the_trackers_registers():
    page = (ROOT / "docs" / "tracker.md").read_text(encoding="utf-8")
    assert "\n".join(map(register_row, TRACKER_REGISTERS.values())) in page


def test_the_manual_has_the_streams_and_the_builds_as_they_are():
    page = (ROOT / "docs" / "core.md").read_text(encoding="utf-8")
    for stream in packing.STREAMS:
        fields = packing.layout(stream, load_formats("default"))
        assert f"| {', '.join(f'`{f.name}` ({f.count} x {f.width})' for f in fields)} |" in page
    cores = [named_core(load_formats("default"), build) for build in BUILDS]
    for name in cores[-1].parameters:
        cells = " | ".join(str(core.parameters.get(name, "")) for core in cores)
        assert " ".join(f"| `{name}` | {cells} |".split()) in page


def test_the_manual_names_every_signal():
    page = "".join((ROOT / "docs" / f"{n}.md").read_text("utf-8") for n in ("formats", "tracker"))
    assert [name for name in RECEIVER_SIGNALS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_has_the_boards_protocol_and_every_board_and_part():
    boards, sizing = ((ROOT / "docs" / f"{n}.md").read_text("utf-8") for n in ("boards", "sizing"))
    due = [f"{each.value} `{each.name}`" for each in protocol.Command]
    due += [f"| 0x{each:04X} " for each in protocol.BoardRegister] + [f"0x{protocol.VERSION:08X}"]
    due += [f"`{path.stem}`" for path in (ROOT / "refmodel/hardware/board/stock").iterdir()]
    assert [each for each in due if each not in boards] == []
    assert [name for name in known_parts() if f"`{name}`" not in sizing] == []


def test_the_reference_describes_every_key_of_a_scenario():
    names = [each.name for each in pkgutil.iter_modules(refmodel.config.__path__)]
    modules = [importlib.import_module(f"refmodel.config.{name}") for name in names]
    found = {each for module in modules for each in vars(module).values() if isinstance(each, type)}
    models = {each for each in found if issubclass(each, Keys)}
    assert models <= {base for shown in keys.SECTIONS.values() for base in shown.__mro__}
    for model in keys.SECTIONS.values():
        assert list(keys.meanings(model)) == list(model.model_fields)


def test_a_keys_row_has_the_default_and_the_limits_of_its_field():
    reference = keys.reference()
    assert re.search(r"\| `symbols` \| `256` \| .* \*From 1 to 4,194,304\.\* \|", reference)
    assert re.search(r"\| `kind` \| `\"phases\"` \| .* \*One of `phases`, `bits`\.\* \|", reference)
    assert "| `packing` | required |" in reference


def test_the_reference_has_a_commands_flags_and_its_longer_help():
    section = commands.reference().split("\n## size\n")[1].split("\n## ")[0]
    assert "| `--clock-mhz MHZ` | in place of our clocks |" in section
    assert "\n- Latency: " in section


def test_a_link_to_a_source_file_leads_to_its_text_in_the_site():
    link = sources.relinked("[table](../hdl/pkg/serial_program.sv)", sources.DOCS)
    page = sources.linked_pages()[link.removeprefix("[table](").removesuffix(")")]
    assert (ROOT / "hdl/pkg/serial_program.sv").read_text("utf-8").strip() in page


def test_an_equation_is_typeset_and_an_unknown_command_is_reported(caplog):
    assert "<mfrac>" in equations.typeset(
        r'<span class="arithmatex">\(\frac{a}{b}\)</span>', "a.md"
    )
    assert not caplog.text
    equations.typeset(r'<div class="arithmatex">\[a \nosuch\]</div>', "a.md")
    assert "a.md: cannot typeset" in caplog.text

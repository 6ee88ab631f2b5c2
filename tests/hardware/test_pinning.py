"""Block RAMs stay where a first placement has put them."""

import json

from refmodel import load_formats
from refmodel.blocks.builds import named_core
from refmodel.hardware.synthesis.pinning import pin_block_rams
from refmodel.hardware.synthesis.routing import Placer


def cell(kind, **attributes):
    return {"type": kind, "attributes": attributes}


def module(cells, **attributes):
    return {"cells": cells, "attributes": attributes}


def sites_in(modules, name, path=""):
    for own, each in modules[name]["cells"].items():
        if each["type"] in modules:
            yield from sites_in(modules, each["type"], f"{path}{own}.")
        else:
            yield path + own, each["attributes"].get("BEL")


def test_two_instances_of_one_module_get_their_own_sites(tmp_path):
    design = {
        "top": module({"a": cell("lane"), "b": cell("lane"), "table": cell("DP16KD")}, top="0001"),
        "lane": module({"store": cell("ram"), "gate": cell("LUT4")}),
        "ram": module({"words": cell("DP16KD")}),
    }
    sites = {"a.store.words": "X4/Y22/EBR0", "b.store.words": "X6/Y22/EBR1", "table": "X8/Y22/EBR2"}
    flat = {name: cell("DP16KD", NEXTPNR_BEL=site) for name, site in sites.items()}
    flat["a.gate"] = cell("TRELLIS_COMB", NEXTPNR_BEL="X2/Y2/SLICEA.K0")
    netlist, placed, pinned = (tmp_path / name for name in ("netlist", "placed", "pinned"))
    netlist.write_text(json.dumps({"modules": design}))
    placed.write_text(json.dumps({"modules": {"top": module(flat)}}))

    pin_block_rams(netlist, placed, pinned)

    found = dict(sites_in(json.loads(pinned.read_text())["modules"], "top"))
    assert found == sites | {"a.gate": None, "b.gate": None}


def test_only_a_narrow_serial_build_is_left_to_the_default_placer():
    builds = [("serial", {"MACS": 4}), ("serial", {"MACS": 8}), ("compact", {})]
    placers = [Placer.suiting(named_core(load_formats("narrow"), *each)) for each in builds]
    assert placers == [Placer.DEFAULT, Placer.PINNED, Placer.PINNED]

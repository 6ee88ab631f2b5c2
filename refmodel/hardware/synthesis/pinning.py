"""Pins a netlist's block RAMs where an earlier placement has put them.

nextpnr's static placer gives far shorter wires than its default one does. But it puts no block RAM
or multiplier on a site while a sixth of the block RAMs overlap. A wide engine's always do, and a
pipelined one's do until the logic can no longer follow, so that routing stalls. Pinned ones cannot.
"""

import copy
import json
from pathlib import Path
from typing import Any

_BLOCK_RAM = "DP16KD"


def pin_block_rams(netlist: Path, placed: Path, pinned: Path) -> None:
    """`placed` is what nextpnr wrote of `netlist`, which is flat."""
    (flat,) = json.loads(placed.read_text(encoding="utf-8"))["modules"].values()
    sites = {
        name: cell["attributes"]["NEXTPNR_BEL"]
        for name, cell in flat["cells"].items()
        if cell["type"] == _BLOCK_RAM
    }
    design = json.loads(netlist.read_text(encoding="utf-8"))
    modules = design["modules"]
    (top,) = (each for each in modules.values() if int(each["attributes"].get("top", "0"), 2))
    _pin(top, "", modules, sites)
    pinned.write_text(json.dumps(design), encoding="utf-8")


def _pin(module: Any, path: str, modules: dict[str, Any], sites: dict[str, str]) -> None:
    """Each instance on the way to a block RAM gets a module of its own."""
    for name, cell in module["cells"].items():
        own = path + name
        if own in sites:
            cell["attributes"]["BEL"] = sites[own]
        elif cell["type"] in modules and any(site.startswith(f"{own}.") for site in sites):
            inner = modules[own] = copy.deepcopy(modules[cell["type"]])
            cell["type"] = own
            _pin(inner, f"{own}.", modules, sites)

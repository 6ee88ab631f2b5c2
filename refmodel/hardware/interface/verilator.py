"""Runs the Verilator that our commands use, for a package's Makefile."""

import os
import sys

from refmodel.kit.hdl.tools import find_tool
from refmodel.support.errors import ToolError


def main() -> str:
    try:
        verilator = find_tool("verilator")
    except ToolError as error:
        return f"refmodel: {error}"
    program = str(verilator.program)
    os.execve(program, [program, *sys.argv[1:]], verilator.environment())


if __name__ == "__main__":
    sys.exit(main())

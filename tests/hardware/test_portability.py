"""The sources as each kind of synthesis tool sees them. No vendor's tool is run."""

import shlex

import pyslang
import pytest
from pyslang.syntax import SyntaxKind, SyntaxNode

from refmodel.support.files import bundled

FILES = [path for path in sorted(bundled("hdl").rglob("*.sv")) if path.parent.name != "bench"]
VIEWS = {
    "simulator": [],
    "synplify": ["-DSYNTHESIS"],
    "quartus": ["--translate-off-format", "synthesis,translate_off,translate_on"],
}
UNARY = ("BitwiseNot", "LogicalNot", "Minus", "BitwiseAnd", "BitwiseOr", "BitwiseXor")


def found(kinds, view="simulator", where=lambda node: True, files=FILES):
    """The text of each node of these kinds."""
    driver = pyslang.driver.Driver()
    driver.addStandardArgs()
    assert driver.parseCommandLine(shlex.join(["slang", *VIEWS[view], *map(str, files)]))
    assert driver.processOptions() and driver.parseAllSources()
    kinds, texts = {getattr(SyntaxKind, kind) for kind in kinds}, []

    def visit(node):
        if isinstance(node, SyntaxNode) and node.kind in kinds and where(node):
            texts.append(" ".join(str(node).split()))

    for tree in driver.syntaxTrees:
        tree.root.visit(visit)
    return texts


@pytest.mark.parametrize("view", ["synplify", "quartus"])
def test_a_tool_that_ignores_initial_blocks_loses_only_zeros(view):
    blocks = found(["InitialBlock"], view)
    assert blocks
    assert [block for block in blocks if not block.endswith(("= '0;", "= 1'b0;"))] == []


@pytest.mark.parametrize("view", ["synplify", "quartus"])
def test_synthesis_sees_no_assertion_and_no_spoilt_word(view):
    def seen(view):
        spoilt = found(["NonblockingAssignmentExpression"], view, lambda n: "collided" in str(n))
        return found(["ImmediateAssertStatement"], view), spoilt

    assert all(seen("simulator"))
    assert seen(view) == ([], [])


RULES = {
    "parameters connect by name": (["OrderedParamAssignment"], bool, "b #(1) c ();"),
    "ports connect by name": (
        ["WildcardPortConnection", "OrderedPortConnection"],
        bool,
        "b c(.*);",
    ),
    "Quartus Standard takes no genvar in a loop": (
        ["LoopGenerate"],
        lambda node: bool(node.genvar),
        "generate for (genvar i = 0; i < 1; i++) begin end endgenerate",
    ),
    "nor a localparam among parameters": (
        ["ParameterPortList"],
        lambda node: "localparam " in str(node),
        "module b #(localparam N = 1); endmodule",
    ),
    "nor a block outside generate": (
        ["LoopGenerate", "IfGenerate", "CaseGenerate"],
        lambda node: node.parent.kind == SyntaxKind.ModuleDeclaration,
        "if (1) begin end",
    ),
    "Yosys reads ~W'(3) as (~W)'(3)": (
        [f"Unary{name}Expression" for name in UNARY],
        lambda node: node.operand.kind == SyntaxKind.CastExpression,
        "assign b = ~W'(3);",
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_sources_keep_to_the_forms_that_every_tool_reads(tmp_path, rule):
    kinds, where, breach = RULES[rule]
    (path := tmp_path / "a.sv").write_text(f"module a; {breach} endmodule")
    assert len(found(kinds, where=where, files=[*FILES, path])) == 1


def test_a_line_has_100_columns_unless_it_is_generated():
    written = (path for path in bundled("hdl").rglob("*.sv") if not path.stem.endswith("_pkg"))
    assert [line for path in written for line in path.read_text().split("\n") if line[100:]] == []

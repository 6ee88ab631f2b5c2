`timescale 1ns / 1ps
`default_nettype none

// Keeps a symbol's weight and evidence until its LLRs go out. By then its slot may have computed
// the next symbol's.
module lmmse_serial_gaussians #(
    parameter int SLOTS = 1, PARTS = 2, A_W = 25,
    // Derived from those above.
    parameter int SLOT_W = eq_fmt::index_bits(SLOTS),
    parameter int W = PARTS * eq_pkg::EVIDENCE_W + eq_pkg::WEIGHT_W
) (
    input  wire logic clk,

    input  wire logic                term_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t term,
    input  wire logic                result_valid,  // these three at RESULT_AT
    input  wire serial_types::term_t finished,
    input  wire logic [2*A_W-1:0]    result,
    /* verilator lint_on UNUSEDSIGNAL */

    input  wire logic              begins,  // these two are lmmse_serial_llrs's
    input  wire logic [SLOT_W-1:0] slot,
    output      logic [W-1:0]      gaussian  // {evidence, weight}
);
  localparam int ID_W = serial_types::ID_W, EVIDENCE_W = PARTS * eq_pkg::EVIDENCE_W;

  logic [eq_pkg::WEIGHT_W-1:0] weight;
  logic [EVIDENCE_W-1:0] new_evidence, evidence;
  logic [W-1:0] waiting;
  lmmse_resize #(.PARTS(PARTS), .IN_W(A_W), .OUT_W(eq_pkg::EVIDENCE_W))
      narrow_evidence (.in(result[PARTS*A_W-1:0]), .out(new_evidence));
  lmmse_slot_registers #(.WIDTH(eq_pkg::WEIGHT_W), .SLOTS(SLOTS)) weights (
      .clk, .write(result_valid && finished.line.result.id == ID_W'(serial_program::WEIGHT)),
      .write_slot(finished.slot[SLOT_W-1:0]), .write_data(result[eq_pkg::WEIGHT_W-1:0]),
      .read_slot(term.slot[SLOT_W-1:0]), .read_data(weight));
  lmmse_slot_registers #(.WIDTH(EVIDENCE_W), .SLOTS(SLOTS)) evidences (
      .clk, .write(result_valid && finished.line.result.id == ID_W'(serial_program::EVIDENCE)),
      .write_slot(finished.slot[SLOT_W-1:0]), .write_data(new_evidence),
      .read_slot(term.slot[SLOT_W-1:0]), .read_data(evidence));
  lmmse_slot_registers #(.WIDTH(W), .SLOTS(SLOTS)) scored (
      .clk, .write(term_valid && term.line.result.id == ID_W'(serial_program::METRIC)),
      .write_slot(term.slot[SLOT_W-1:0]), .write_data({evidence, weight}), .read_slot(slot),
      .read_data(waiting));
  always_ff @(posedge clk) if (begins) gaussian <= waiting;
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// A wide engine's one general lane, which computes the scalars and both mappers beside the row
// lanes. It keeps each slot's scalars and tree. serial_types has the clocks.
module lmmse_scalar_lane #(
    parameter int SLOTS = 1, DSP_BITS = 18, PARTS = 2,
    parameter int A_W = 25, B_W = 18, TOTAL_W = 48, SUM_W = 84, GUARD = 31, SHIFT_W = 6,
    // Derived from those above.
    parameter int W = PARTS * A_W, SLOT_W = serial_types::SLOT_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                 term_valid,
    input  wire serial_types::term_t  term,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::scope_t scope,
    /* verilator lint_on UNUSEDSIGNAL */

    // From lmmse_serial_scalars, at WORD_AT.
    input  wire logic               a_is_shared,
    input  wire logic [A_W-1:0]     shared_a,
    input  wire logic [2*B_W-1:0]   shared_b,
    input  wire logic [SHIFT_W-1:0] shift,

    // To and from lmmse_rows.
    output      logic [SLOT_W-1:0]        dot_slot,
    output      logic                     dot_is_second,
    input  wire logic [PARTS*TOTAL_W-1:0] dot,
    output      logic [SLOT_W-1:0]        newest_slot,
    input  wire logic [W-1:0]             newest_element,
    input  wire logic [W-1:0]             newest_mean,

    // At RESULT_AT.
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t finished,  // the result's last term
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic                result_valid,
    output      logic [2*A_W-1:0]    result,
    output      logic [1:0]          overflows,
    output      logic [1:0]          clamps
);
  localparam int ADDRESS_AT = serial_types::ADDRESS_AT, WORD_AT = serial_types::WORD_AT;
  localparam int TO_RESULT = serial_types::RESULT_AT - ADDRESS_AT;
  localparam int LOCATION_W = serial_types::LOCATION_W, NODE_W = eq_pkg::POINT_PROBABILITY_W;
  localparam int TREE_SLOT_W = eq_fmt::index_bits(SLOTS);

  logic addressed_valid;
  serial_types::term_t addressed;
  logic [LOCATION_W-1:0] source_q, target_q, target;
  always_ff @(posedge clk) begin
    addressed_valid <= term_valid && !rst;
    addressed <= term;
    source_q <= term.location | (term.line.a.at_j ? scope.stage.sibling : '0);
    target_q <= term.location | (term.line.result.at_j ? scope.stage.sibling : '0);
  end
  lmmse_delay #(.WIDTH(LOCATION_W), .CLOCKS(TO_RESULT))
      delay_target (.clk, .in(target_q), .out(target));
  lmmse_strobe_delay #(.CLOCKS(TO_RESULT))
      delay_valid (.clk, .rst, .in(addressed_valid && addressed.last), .out(result_valid));

  logic [W-1:0] scalar;
  logic [NODE_W-1:0] node;
  lmmse_serial_results #(.SLOTS(SLOTS), .WIDTH(W)) scalars (
      .clk, .valid(result_valid), .slot(finished.slot), .signal(finished.line.result),
      .result(result[W-1:0]), .read_slot(addressed.slot), .read_id(addressed.line.a.id),
      .word(scalar));
  lmmse_ram #(.WIDTH(NODE_W), .DEPTH(2 ** LOCATION_W), .SLOTS(SLOTS)) tree (
      .clk, .write(result_valid && finished.line.result.home == serial_types::TREE),
      .write_slot(finished.slot[TREE_SLOT_W-1:0]), .write_index(target),
      .write_data(result[NODE_W-1:0]), .read(1'b1), .read_slot(addressed.slot[TREE_SLOT_W-1:0]),
      .read_index(source_q), .read_data(node));

  logic [2:0] a_home;
  logic [W-1:0] a_q;
  logic [2*B_W-1:0] b_q;
  logic [SHIFT_W-1:0] shift_q;
  lmmse_delay #(.WIDTH(3 + SLOT_W), .CLOCKS(WORD_AT - ADDRESS_AT))
      delay_home (.clk, .in({addressed.line.a.home, addressed.slot}), .out({a_home, newest_slot}));
  lmmse_delay #(.WIDTH(SLOT_W + 1), .CLOCKS(serial_types::PRODUCTS_AT - ADDRESS_AT)) delay_dot (
      .clk, .in({addressed.slot, addressed.line.dot}), .out({dot_slot, dot_is_second}));
  always_ff @(posedge clk) begin
    if (a_is_shared) a_q <= W'(shared_a);
    else if (a_home == serial_types::TREE) a_q <= W'(node);
    else if (a_home == serial_types::MATRIX) a_q <= newest_element;
    else a_q <= a_home == serial_types::STATE ? newest_mean : scalar;
    b_q <= shared_b;
    shift_q <= shift;
  end
  lmmse_serial_lane #(
      .DSP_BITS(DSP_BITS), .PARTS(PARTS), .SLOTS(SLOTS), .A_W(A_W), .B_W(B_W), .SUM_W(SUM_W),
      .GUARD(GUARD), .SHIFT_W(SHIFT_W), .TERM_W(TOTAL_W)
  ) lane (
      .clk, .valid(addressed_valid), .term(addressed), .mirrored(1'b0), .diagonal(1'b0),
      .a((2 * A_W)'(a_q)), .b(b_q), .own('0), .shift(shift_q), .dot((2 * TOTAL_W)'(dot)), .result,
      .overflows, .clamps);
endmodule

`default_nettype wire

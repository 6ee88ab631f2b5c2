`timescale 1ns / 1ps
`default_nettype none

// The operands that all the row lanes share: a scalar, or element j of a vector, the gains or the
// taps. In a sum over j every tap passes by, and the lane that has its row keeps it.
module lmmse_row_buses #(
    parameter int MACS = 8, SLOTS = 1, PARTS = 2, A_W = 25, B_W = 18, TAP_ADDRESS_W = 10,
    parameter int ONE_SHIFT = 23,
    // Derived from those above.
    parameter int TAP_W = PARTS * eq_pkg::TAP_W, GAIN_W = PARTS * eq_pkg::GAIN_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                 term_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t  term,
    input  wire serial_types::scope_t scope,
    /* verilator lint_on UNUSEDSIGNAL */

    // The scalar lane's results.
    input  wire logic                            scalar_valid,
    input  wire logic [serial_types::SLOT_W-1:0] scalar_slot,
    input  wire serial_types::operand_t          scalar_signal,
    input  wire logic [PARTS*A_W-1:0]            scalar_result,

    output      logic [TAP_ADDRESS_W-1:0] tap_address,  // at ADDRESS_AT

    // At WORD_AT.
    input  wire logic [TAP_W-1:0]          tap,
    input  wire logic [MACS*PARTS*A_W-1:0] vector_words,
    input  wire logic [MACS*GAIN_W-1:0]    gain_words,

    output      logic [MACS-1:0]  takes_tap,  // these two a clock later
    output      logic [TAP_W-1:0] passing_tap,

    // At BUS_AT.
    output      logic [PARTS*A_W-1:0] a,
    output      logic [PARTS*B_W-1:0] b
);
  localparam int LANE_W = $clog2(MACS), ID_W = serial_types::ID_W, SLOT_W = serial_types::SLOT_W;
  localparam int WORD_AT = row_schedule::WORD_AT, PICKED_AT = row_schedule::BUS_AT - 1;

  logic passes;
  logic [LANE_W-1:0] lane;  // that has row j
  lmmse_strobe_delay #(.CLOCKS(WORD_AT))
      delay_passes (.clk, .rst, .in(term_valid && term.line.flags.sum), .out(passes));
  lmmse_delay #(.WIDTH(LANE_W), .CLOCKS(WORD_AT))
      delay_lane (.clk, .in(LANE_W'(term.j + scope.stage.rotation)), .out(lane));
  always_ff @(posedge clk) begin
    tap_address <= scope.taps[TAP_ADDRESS_W-1:0] + TAP_ADDRESS_W'(term.j);
    takes_tap <= passes ? MACS'(1) << lane : '0;
    passing_tap <= tap;
  end

  logic a_is_one, a_is_scalar, b_is_tap, b_is_gain, b_is_zero, wants_a;
  logic [SLOT_W-1:0] read_slot;
  logic [ID_W-1:0] read_id;
  logic [PARTS*A_W-1:0] scalar, vector;
  logic [GAIN_W-1:0] gain;
  assign wants_a = term.line.a.home == serial_types::SCALAR &&
      term.line.a.id != ID_W'(serial_program::ONE);
  lmmse_delay #(.WIDTH(SLOT_W + ID_W), .CLOCKS(PICKED_AT - 2)) delay_read (
      .clk, .in({term.slot, wants_a ? term.line.a.id : term.line.b.id}),
      .out({read_slot, read_id}));
  lmmse_serial_results #(.SLOTS(SLOTS), .WIDTH(PARTS * A_W)) scalars (
      .clk, .valid(scalar_valid), .slot(scalar_slot), .signal(scalar_signal),
      .result(scalar_result), .read_slot, .read_id, .word(scalar));
  lmmse_row_pick #(.MACS(MACS), .WIDTH(PARTS * A_W))
      pick_vector (.clk, .lane, .words(vector_words), .word(vector));
  lmmse_row_pick #(.MACS(MACS), .WIDTH(GAIN_W))
      pick_gain (.clk, .lane, .words(gain_words), .word(gain));
  lmmse_delay #(.WIDTH(5), .CLOCKS(PICKED_AT)) delay_sources (
      .clk, .out({a_is_one, a_is_scalar, b_is_tap, b_is_gain, b_is_zero}),
      .in({term.line.a.id == ID_W'(serial_program::ONE), wants_a,
           term.line.b.id == ID_W'(serial_program::TAP), term.line.b.home == serial_types::HISTORY,
           term.line.b.id == ID_W'(serial_program::ZERO)}));

  logic [PARTS*B_W-1:0] tap_as_b, gain_as_b, scalar_as_b;
  lmmse_resize #(.PARTS(PARTS), .IN_W(eq_pkg::TAP_W), .OUT_W(B_W))
      widen_tap (.in(passing_tap), .out(tap_as_b));
  lmmse_resize #(.PARTS(PARTS), .IN_W(eq_pkg::GAIN_W), .OUT_W(B_W))
      widen_gain (.in(gain), .out(gain_as_b));
  lmmse_resize #(.PARTS(PARTS), .IN_W(A_W), .OUT_W(B_W))
      resize_scalar (.in(scalar), .out(scalar_as_b));
  always_ff @(posedge clk) begin
    if (a_is_one) a <= (PARTS * A_W)'(1) << ONE_SHIFT;
    else a <= a_is_scalar ? scalar : vector;
    if (b_is_zero) b <= '0;
    else if (b_is_tap) b <= tap_as_b;
    else b <= b_is_gain ? gain_as_b : scalar_as_b;
  end
endmodule

`default_nettype wire

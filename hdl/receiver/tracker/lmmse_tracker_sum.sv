`timescale 1ns / 1ps
`default_nettype none

// Adds up the program's terms, one at a clock, and rounds each sum once to its line's format.
// It also inverts a result that is a divisor.
module lmmse_tracker_sum #(
    parameter int DSP_BITS = 18,
    // Derived from the formats.
    parameter int WORD_W = tracker_pkg::WORD_W, SECOND_W = tracker_pkg::SECOND_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                runs,
    input  wire tracker_pkg::line_t  line,
    input  wire logic [WORD_W-1:0]   a,  // these two at OPERANDS_AT
    input  wire logic [SECOND_W-1:0] b,

    output      logic                                      result_valid,
    output      tracker_pkg::line_t                        finished,
    output      logic [WORD_W-1:0]                         result,
    output      logic [tracker_pkg::DIVISOR_INVERSE_W-1:0] divisor_inverse  // it stays
);
  localparam int OPERANDS_AT = 3, PRODUCT_AT = OPERANDS_AT + 2, ALIGNED_AT = PRODUCT_AT + 2;
  localparam int SUM_AT = ALIGNED_AT + 1, RESULT_AT = SUM_AT + 3, DIVISOR_AT = RESULT_AT + 1;
  localparam int DEEP = 2;  // any FOLD over 1 gives the reciprocal its deeper pipeline
  localparam int INVERSE_AT = DIVISOR_AT + eq_fold::reciprocal_clocks(DEEP);
  localparam int SUM_W = tracker_pkg::SUM_W, PRODUCT_W = WORD_W + SECOND_W;
  localparam int LINE_W = tracker_pkg::LINE_W, SHIFT_W = tracker_pkg::SHIFT_W;
  localparam int DIVISOR_W = tracker_pkg::ANY_DIVISOR_W;
  generate
    if (tracker_pkg::WRITE_CLOCKS <= RESULT_AT ||
        tracker_pkg::INVERSE_CLOCKS + OPERANDS_AT <= INVERSE_AT) begin : g_check_pauses
      $error("lmmse_tracker_sum: the program would use a result before it is there");
    end
  endgenerate

  /* verilator lint_off UNUSEDSIGNAL */
  logic [RESULT_AT:0] valid;
  tracker_pkg::line_t multiplying, adding, fitting;
  logic [eq_fmt::SHIFT_W-1:0] zeros;
  logic [tracker_pkg::TARGET_W-1:0] finished_line;  // its number, for a probe or a waveform
  /* verilator lint_on UNUSEDSIGNAL */
  lmmse_timeline #(.LAST(RESULT_AT)) timeline (
      .clk, .rst, .start(runs && int'(line.kind) == tracker_pkg::KIND_TERM), .clocks(valid));
  lmmse_delay #(.WIDTH(LINE_W), .CLOCKS(PRODUCT_AT - 1))
      to_multiplying (.clk, .in(line), .out(multiplying));
  lmmse_delay #(.WIDTH(LINE_W), .CLOCKS(ALIGNED_AT - PRODUCT_AT + 1))
      to_adding (.clk, .in(multiplying), .out(adding));
  lmmse_delay #(.WIDTH(LINE_W), .CLOCKS(SUM_AT - ALIGNED_AT))
      to_fitting (.clk, .in(adding), .out(fitting));
  lmmse_delay #(.WIDTH(LINE_W), .CLOCKS(RESULT_AT - SUM_AT))
      to_finished (.clk, .in(fitting), .out(finished));
  assign result_valid = valid[RESULT_AT] && finished.ends;
  assign finished_line = finished.target;

  logic unused_sign;
  logic [PRODUCT_W-1:0] product;
  lmmse_multiply #(
      .A(eq_fmt::exact(WORD_W, 0)), .B(eq_fmt::exact(SECOND_W, 0)), .W(PRODUCT_W), .DEEP(1),
      .DSP_BITS(DSP_BITS)
  ) multiply (
      .clk, .enable(valid[OPERANDS_AT+:2]), .terms({1'b0, b, a}),
      .products({unused_sign, product}));

  // The shift takes two clocks: its bits within a byte, and then its bytes.
  logic divides, drops;
  logic [SHIFT_W-1:0] shift_q, bytes_q;
  logic [SUM_W-1:0] nearly_q, aligned_q, sum_q;
  assign divides = int'(multiplying.b_source) == tracker_pkg::SOURCE_INVERSE;
  assign drops = int'(adding.clip) == tracker_pkg::CLIP_DROP ||
      (int'(adding.clip) == tracker_pkg::CLIP_DROP_NEGATIVE && sum_q[SUM_W-1]) ||
      (int'(adding.clip) == tracker_pkg::CLIP_DROP_POSITIVE && !sum_q[SUM_W-1]);
  always_ff @(posedge clk) begin
    shift_q <= multiplying.shift + (divides ? SHIFT_W'(zeros) : '0);
    bytes_q <= shift_q & ~(SHIFT_W'(7));
    if (valid[PRODUCT_AT]) nearly_q <= SUM_W'($signed(product)) << (shift_q & SHIFT_W'(7));
    if (valid[PRODUCT_AT+1]) aligned_q <= nearly_q << bytes_q;
    if (valid[ALIGNED_AT]) begin
      // A bit below both operands is the carry that completes a negation.
      sum_q <= SUM_W'(({drops ? SUM_W'(0) : sum_q, 1'b1} +
          ({aligned_q, 1'b0} ^ {(SUM_W + 1) {adding.negated}})) >> 1);
    end
  end

  logic unused_overflowed, unused_clamped;
  lmmse_serial_fit #(.SUM_W(SUM_W), .GUARD(tracker_pkg::GUARD), .W(WORD_W)) fit (
      .clk, .sum(sum_q),
      .format({fitting.magnitude, fitting.is_signed, fitting.rounding, fitting.wraps}),
      .dropped(1'b0), .floor_zero(1'b0), .floor_one(1'b0), .result, .overflowed(unused_overflowed),
      .clamped(unused_clamped));

  logic inverts_q;
  logic [DIVISOR_W-1:0] divisor_q;
  logic [eq_fmt::EVENTS_W-1:0] unused_events;
  always_ff @(posedge clk) begin
    inverts_q <= result_valid && finished.inverts;
    divisor_q <= result[DIVISOR_W-1:0] | DIVISOR_W'(result == 0);
  end
  lmmse_reciprocal #(
      .FOLD(DEEP), .IN(eq_fmt::exact(DIVISOR_W, 0)), .OUT(tracker_pkg::DIVISOR_INVERSE)
  ) reciprocal (
      .clk, .rst, .start(inverts_q), .value(divisor_q), .zeros, .inverse(divisor_inverse),
      .events(unused_events));
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// A narrow engine's general lanes, and the memories that feed them: one matrix, which both passes
// use in turn, the work memory of vectors and scalars, and every step's gains.
module lmmse_serial_datapath #(
    parameter int MACS = 1, STATES = 32, DSP_BITS = 18, PARTS = 2,
    parameter int HISTORY = 9184, HISTORY_W = 14, TAP_ADDRESS_W = 10,
    parameter int A_W = 25, B_W = 18, SUM_W = 84, GUARD = 31, SHIFT_W = 6
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                 term_valid,
    input  wire serial_types::term_t  term,
    input  wire serial_types::scope_t scope,

    output      logic [MACS*TAP_ADDRESS_W-1:0]       tap_addresses,
    input  wire logic [MACS*PARTS*eq_pkg::TAP_W-1:0] taps,  // at WORD_AT, as the next four are
    input  wire logic                                a_is_shared,
    input  wire logic [A_W-1:0]                      shared_a,
    input  wire logic [2*B_W-1:0]                    shared_b,
    input  wire logic [SHIFT_W-1:0]                  shift,

    // At RESULT_AT, for each lane.
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t   finished,  // the result's last term
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic [MACS-1:0]       result_valid,
    output      logic [MACS*2*A_W-1:0] results,
    output      logic [MACS*2-1:0]     overflows,
    output      logic [MACS*2-1:0]     clamps
);
  localparam int SIDE_W = eq_fmt::max($clog2(STATES), $clog2(MACS)), ELEMENT_W = 2 * SIDE_W;
  localparam int TAP_W = eq_pkg::TAP_W, GAIN_W = eq_pkg::GAIN_W;
  localparam int ID_W = serial_types::ID_W, WORK_W = 3 + eq_fmt::max(SIDE_W, ID_W);
  localparam int ADDRESS_AT = serial_types::ADDRESS_AT, WORD_AT = serial_types::WORD_AT;
  localparam int TO_RESULT = serial_types::RESULT_AT - ADDRESS_AT;

  logic addressed_valid, a_is_element, b_is_tap, b_is_gain;
  serial_types::term_t addressed;
  logic [SHIFT_W-1:0] shift_q;
  always_ff @(posedge clk) begin
    addressed_valid <= term_valid && !rst;
    addressed <= term;
    shift_q <= shift;
  end
  lmmse_delay #(.WIDTH(3), .CLOCKS(WORD_AT - ADDRESS_AT)) delay_sources (
      .clk, .out({a_is_element, b_is_tap, b_is_gain}),
      .in({addressed.line.a.home == serial_types::MATRIX,
           addressed.line.b.id == ID_W'(serial_program::TAP),
           addressed.line.b.home == serial_types::HISTORY}));

  logic [MACS*ELEMENT_W-1:0] elements, written_elements;
  logic [MACS*WORK_W-1:0] sources, targets;
  logic [MACS*HISTORY_W-1:0] gain_addresses, written_gains;
  logic [MACS*2*A_W-1:0] element_words, work_words;
  logic [MACS*2*GAIN_W-1:0] gain_words, new_gains;
  logic to_matrix, to_history, to_work;
  assign to_matrix = finished.line.result.home == serial_types::MATRIX;
  assign to_history = finished.line.result.home == serial_types::HISTORY;
  assign to_work = !to_matrix && !to_history;

  lmmse_banked_ram #(.PORTS(MACS), .WIDTH(2 * A_W), .DEPTH(2 ** ELEMENT_W)) matrix (
      .clk, .write(result_valid & {MACS{to_matrix}}), .write_addresses(written_elements),
      .write_data(results), .read_addresses(elements), .read_data(element_words));
  lmmse_banked_ram #(.PORTS(MACS), .WIDTH(2 * A_W), .DEPTH(2 ** WORK_W)) work (
      .clk, .write(result_valid & {MACS{to_work}}), .write_addresses(targets),
      .write_data(results), .read_addresses(sources), .read_data(work_words));
  lmmse_banked_ram #(
      .PORTS(MACS), .WIDTH(2 * GAIN_W), .DEPTH(HISTORY), .ADDRESS_W(HISTORY_W)
  ) history (
      .clk, .write(result_valid & {MACS{to_history}}), .write_addresses(written_gains),
      .write_data(new_gains), .read_addresses(gain_addresses), .read_data(gain_words));

  genvar m;
  generate
    for (m = 0; m < MACS; m++) begin : g_lane
      logic active, mirrored, diagonal;
      logic [WORK_W-1:0] target;
      lmmse_serial_addresses #(
          .LANE(m), .MACS(MACS), .SIDE_W(SIDE_W), .TAP_ADDRESS_W(TAP_ADDRESS_W),
          .HISTORY_W(HISTORY_W), .WORK_W(WORK_W)
      ) addresses (
          .clk, .term, .scope, .active, .mirrored, .diagonal,
          .element(elements[m*ELEMENT_W+:ELEMENT_W]), .source(sources[m*WORK_W+:WORK_W]), .target,
          .tap(tap_addresses[m*TAP_ADDRESS_W+:TAP_ADDRESS_W]),
          .gain(gain_addresses[m*HISTORY_W+:HISTORY_W]));
      lmmse_delay #(.WIDTH(ELEMENT_W + WORK_W + HISTORY_W), .CLOCKS(TO_RESULT)) delay_addresses (
          .clk,
          .in({elements[m*ELEMENT_W+:ELEMENT_W], target, gain_addresses[m*HISTORY_W+:HISTORY_W]}),
          .out({written_elements[m*ELEMENT_W+:ELEMENT_W], targets[m*WORK_W+:WORK_W],
                written_gains[m*HISTORY_W+:HISTORY_W]}));
      lmmse_strobe_delay #(.CLOCKS(TO_RESULT)) delay_valid (
          .clk, .rst, .in(addressed_valid && addressed.last && active), .out(result_valid[m]));

      logic [2*A_W-1:0] element, a_q, own_q;
      logic [PARTS*B_W-1:0] tap;
      logic [2*B_W-1:0] gain, b_q;
      assign element = element_words[m*2*A_W+:2*A_W];
      lmmse_resize #(.PARTS(PARTS), .IN_W(TAP_W), .OUT_W(B_W))
          widen_tap (.in(taps[m*PARTS*TAP_W+:PARTS*TAP_W]), .out(tap));
      lmmse_resize #(.IN_W(GAIN_W), .OUT_W(B_W))
          widen_gain (.in(gain_words[m*2*GAIN_W+:2*GAIN_W]), .out(gain));
      always_ff @(posedge clk) begin
        if (a_is_shared) a_q <= (2 * A_W)'(shared_a);
        else if (a_is_element) a_q <= element;
        else a_q <= work_words[m*2*A_W+:2*A_W];
        if (b_is_tap) b_q <= (2 * B_W)'(tap);
        else if (b_is_gain) b_q <= gain;
        else b_q <= shared_b;
        own_q <= element;
      end
      lmmse_serial_lane #(
          .DSP_BITS(DSP_BITS), .PARTS(PARTS), .KEEPS_BEST(m == 0), .A_W(A_W), .B_W(B_W),
          .SUM_W(SUM_W), .GUARD(GUARD), .SHIFT_W(SHIFT_W)
      ) lane (
          .clk, .valid(addressed_valid), .term(addressed), .mirrored, .diagonal, .a(a_q), .b(b_q),
          .own(own_q), .shift(shift_q), .dot('0), .result(results[m*2*A_W+:2*A_W]),
          .overflows(overflows[2*m+:2]), .clamps(clamps[2*m+:2]));
      lmmse_resize #(.IN_W(A_W), .OUT_W(GAIN_W))
          narrow_gain (.in(results[m*2*A_W+:2*A_W]), .out(new_gains[m*2*GAIN_W+:2*GAIN_W]));
    end
  endgenerate
endmodule

`default_nettype wire

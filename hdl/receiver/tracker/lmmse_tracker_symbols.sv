`timescale 1ns / 1ps
`default_nettype none

// Keeps a frame's soft symbols, and gives a pass those that two taps in a row bring to a sample.
// There is silence before the first symbol and after the last. stream_schedule has the clocks.
module lmmse_tracker_symbols #(
    parameter int SYMBOLS = 256, PERIODS = 260, TX = 1,
    // Derived from the formats.
    parameter int MEAN_W = 2 * tracker_pkg::SOFT_MEAN_W, VARIANCE_W = tracker_pkg::SOFT_VARIANCE_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                clear,
    input  wire logic                                symbol_valid,  // in the order sent
    input  wire logic [2*eq_pkg::PRIOR_MEAN_W-1:0]   prior_mean,
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire tracker_types::position_t position,  // from a clock before `start`
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [1:0]               more_tx,
    input  wire logic                     start,     // its block's first sample is issued next
    input  wire logic                     lags,      // with `start`: the tap before is taken out

    // At OPERANDS_AT, for the tap in hand and for the one that is taken out.
    output      logic [MEAN_W-1:0]     soft_mean,
    output      logic [MEAN_W-1:0]     taken_mean,
    output      logic [VARIANCE_W-1:0] taken_variance
);
  // A place before the first symbol wraps round to one far past the last.
  localparam int INDEX_W = eq_fmt::index_bits(SYMBOLS), W = $clog2(PERIODS * TX) + 1;

  logic stores;
  logic [W-1:0] count_q;
  logic [MEAN_W-1:0] new_mean;
  logic [VARIANCE_W-1:0] new_variance;
  logic [eq_fmt::EVENTS_W-1:0] unused_mean_events, unused_variance_events;
  lmmse_strobe_delay #(.CLOCKS(eq_fold::finish_clocks(1)))
      delay_valid (.clk, .rst, .in(symbol_valid), .out(stores));
  lmmse_add_fit #(.COUNT(2), .TERM(eq_pkg::PRIOR_MEAN), .OUT(tracker_pkg::SOFT_MEAN)) fit_mean (
      .clk, .rst, .start(symbol_valid), .base('0), .term(prior_mean), .shift('0), .floored('0),
      .result(new_mean), .events(unused_mean_events));
  lmmse_add_fit #(.TERM(eq_pkg::PRIOR_VARIANCE), .OUT(tracker_pkg::SOFT_VARIANCE)) fit_variance (
      .clk, .rst, .start(symbol_valid), .base('0), .term(prior_variance), .shift('0), .floored('0),
      .result(new_variance), .events(unused_variance_events));

  logic [W-1:0] period, first_q, own_q, taken_q;
  logic [MEAN_W-1:0] own_mean;
  logic [MEAN_W+VARIANCE_W-1:0] taken;
  logic own_is_sent, taken_is_sent;
  assign period = W'(position.first_period);
  lmmse_ram #(.WIDTH(MEAN_W), .DEPTH(SYMBOLS)) means (
      .clk, .write(stores), .write_slot(1'b0), .write_index(count_q[INDEX_W-1:0]),
      .write_data(new_mean), .read(1'b1), .read_slot(1'b0), .read_index(own_q[INDEX_W-1:0]),
      .read_data(own_mean));
  lmmse_ram #(.WIDTH(MEAN_W + VARIANCE_W), .DEPTH(SYMBOLS)) moments (
      .clk, .write(stores), .write_slot(1'b0), .write_index(count_q[INDEX_W-1:0]),
      .write_data({new_variance, new_mean}), .read(1'b1), .read_slot(1'b0),
      .read_index(taken_q[INDEX_W-1:0]), .read_data(taken));
  lmmse_delay #(.WIDTH(2), .CLOCKS(stream_schedule::READ_AT)) delay_sent (
      .clk, .in({own_q < count_q, taken_q < count_q}), .out({own_is_sent, taken_is_sent}));

  always_ff @(posedge clk) begin
    if (stores) count_q <= count_q + 1'b1;
    if (clear) count_q <= '0;
    first_q <= period + W'(eq_fmt::times(more_tx, int'(period))) + W'(more_tx) - W'(position.tap);
    own_q <= start ? first_q : own_q + W'(more_tx) + 1'b1;
    taken_q <= start ? first_q + W'(lags) : taken_q + W'(more_tx) + 1'b1;
    soft_mean <= own_is_sent ? own_mean : '0;
    taken_mean <= taken_is_sent ? taken[0+:MEAN_W] : '0;
    taken_variance <= taken_is_sent ? taken[MEAN_W+:VARIANCE_W] : '0;
  end
endmodule

`default_nettype wire

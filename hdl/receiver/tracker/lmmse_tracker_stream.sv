`timescale 1ns / 1ps
`default_nettype none

// Makes one of passes.py's passes over a block or a frame of one branch, at a sample a clock.
// stream_schedule has the clocks.
module lmmse_tracker_stream #(
    parameter int PERIODS = 260,
    // Derived from those above.
    parameter int PERIOD_W = eq_fmt::index_bits(PERIODS),
    parameter int MEAN_W = 2 * tracker_pkg::SOFT_MEAN_W, VARIANCE_W = tracker_pkg::SOFT_VARIANCE_W
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire tracker_types::geometry_t geometry,
    input  wire tracker_types::position_t position,
    input  wire logic                     runs,
    input  wire tracker_pkg::line_t       line,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic                     streaming,

    // These hold during a pass.
    input  wire logic [2*tracker_pkg::TAP_CHANGE_W-1:0]  change,
    input  wire logic [tracker_pkg::TAP_POWER_W-1:0]     power,
    input  wire logic [tracker_pkg::TRACKED_NOISE_W-1:0] noise,

    // To and from lmmse_tracker_symbols.
    output      logic                  start,
    output      logic                  correlates,
    input  wire logic [MEAN_W-1:0]     soft_mean,
    input  wire logic [MEAN_W-1:0]     taken_mean,
    input  wire logic [VARIANCE_W-1:0] taken_variance,

    // To and from lmmse_tracker_samples.
    output      logic                          loads,
    output      logic [PERIOD_W-1:0]           period,
    input  wire logic [2*eq_pkg::SAMPLE_W-1:0] sample,  // at SAMPLE_AT

    output      logic [tracker_pkg::EXCITATION_W-1:0]  excitation,
    output      logic [2*tracker_pkg::MATCH_W-1:0]     match,
    output      logic [tracker_pkg::LEFT_ENERGY_W-1:0] left_energy,
    output      logic [tracker_pkg::TRUST_TOTAL_W-1:0] trust_total
);
  localparam int OPERANDS_AT = stream_schedule::OPERANDS_AT, SAMPLE_AT = stream_schedule::SAMPLE_AT;
  localparam int REMAINDER_AT = stream_schedule::REMAINDER_AT, SUMS_AT = stream_schedule::SUMS_AT;
  localparam int DONE_AT = eq_fmt::max(stream_schedule::MEANS_AT, stream_schedule::TRUST_AT + 1);
  localparam int REMAINDER = tracker_pkg::REMAINDER, REMAINDER_W = 2 * tracker_pkg::REMAINDER_W;
  localparam int STRAY_W = tracker_pkg::STRAY_W, TRUST_W = tracker_pkg::TRUST_W;
  generate
    if (tracker_pkg::STREAM_CLOCKS != DONE_AT + 1) begin : g_check_clocks
      $error("lmmse_tracker_stream: a pass takes other clocks than the program counts");
    end
  endgenerate

  logic begins, by_block, issuing_q, takes_out_q, weighs_q, measures_q;
  logic [PERIOD_W-1:0] block_end, block_last_q, last_q, written_q;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [REMAINDER_AT:0] valid;
  logic [DONE_AT-1:0] ended;
  /* verilator lint_on UNUSEDSIGNAL */
  assign begins = runs && int'(line.kind) == tracker_pkg::KIND_STREAM;
  assign by_block = int'(line.which) <= tracker_pkg::PASS_CORRELATE;
  assign block_end = position.first_period[PERIOD_W-1:0] | geometry.block_mask[PERIOD_W-1:0];
  lmmse_timeline #(.LAST(REMAINDER_AT)) timeline (.clk, .rst, .start(issuing_q), .clocks(valid));
  lmmse_timeline #(.LAST(DONE_AT - 1))
      last_sample (.clk, .rst, .start(issuing_q && period == last_q), .clocks(ended));

  logic sample_valid, stray_valid, remainder_valid, trust_valid;
  assign sample_valid = valid[SAMPLE_AT] && loads;
  assign stray_valid = valid[REMAINDER_AT] && takes_out_q;
  assign remainder_valid = stray_valid || (valid[REMAINDER_AT] && loads);
  always_ff @(posedge clk) begin
    block_last_q <= block_end < geometry.last_period[PERIOD_W-1:0] ? block_end :
        geometry.last_period[PERIOD_W-1:0];
    start <= begins;
    if (issuing_q) period <= period + 1'b1;
    if (weighs_q ? trust_valid : remainder_valid) written_q <= written_q + 1'b1;
    if (start) issuing_q <= 1'b1;
    if (ended[0]) issuing_q <= 1'b0;
    if (ended[DONE_AT-1]) streaming <= 1'b0;
    if (begins) begin
      streaming <= 1'b1;
      period <= by_block ? position.first_period[PERIOD_W-1:0] : '0;
      written_q <= by_block ? position.first_period[PERIOD_W-1:0] : '0;
      last_q <= by_block ? block_last_q : geometry.last_period[PERIOD_W-1:0];
      loads <= int'(line.which) == tracker_pkg::PASS_LOAD;
      weighs_q <= int'(line.which) == tracker_pkg::PASS_WEIGH;
      measures_q <= int'(line.which) == tracker_pkg::PASS_MEASURE;
      correlates <= int'(line.which) == tracker_pkg::PASS_CORRELATE;
      // No tap comes before the first.
      takes_out_q <= int'(line.which) == tracker_pkg::PASS_TAKE_OUT ||
          (int'(line.which) == tracker_pkg::PASS_CORRELATE && position.tap != 0);
    end
    if (rst) begin
      start <= 1'b0;
      issuing_q <= 1'b0;
      streaming <= 1'b0;
      loads <= 1'b0;
    end
  end

  logic [REMAINDER_W-1:0] read_remainder, stored_remainder_q, loaded, lessened, remainder;
  logic [STRAY_W-1:0] read_stray, stored_stray_q, stray;
  logic [TRUST_W-1:0] read_trust, stored_trust_q, trust;
  assign remainder = loads ? loaded : lessened;
  lmmse_ram #(.WIDTH(REMAINDER_W), .DEPTH(PERIODS)) remainders (
      .clk, .write(remainder_valid), .write_slot(1'b0), .write_index(written_q),
      .write_data(remainder), .read(1'b1), .read_slot(1'b0), .read_index(period),
      .read_data(read_remainder));
  lmmse_ram #(.WIDTH(STRAY_W), .DEPTH(PERIODS)) strays (
      .clk, .write(remainder_valid || trust_valid), .write_slot(1'b0), .write_index(written_q),
      .write_data(takes_out_q ? stray : STRAY_W'(0)), .read(1'b1), .read_slot(1'b0),
      .read_index(period), .read_data(read_stray));
  lmmse_ram #(.WIDTH(TRUST_W), .DEPTH(PERIODS)) trusts (
      .clk, .write(trust_valid), .write_slot(1'b0), .write_index(written_q), .write_data(trust),
      .read(1'b1), .read_slot(1'b0), .read_index(period), .read_data(read_trust));

  logic [$bits(change)-1:0] change_q;
  always_ff @(posedge clk) begin
    stored_remainder_q <= read_remainder;
    stored_stray_q <= read_stray;
    stored_trust_q <= read_trust;
    change_q <= takes_out_q ? change : '0;
  end

  logic [eq_fmt::EVENTS_W-1:0] unused_loaded_events, unused_lessened_events, unused_stray_events;
  lmmse_add_fit #(
      .CLOCKS(REMAINDER_AT - SAMPLE_AT), .COUNT(2), .TERM(eq_pkg::SAMPLE), .OUT(REMAINDER)
  ) make_loaded (
      .clk, .rst, .start(sample_valid), .base('0), .term(sample), .shift('0),
      .floored('0), .result(loaded), .events(unused_loaded_events));
  lmmse_operator #(
      .PARTS(2), .A_AT(OPERANDS_AT), .RESULT_AT(REMAINDER_AT), .FORM(eq_fold::COMPLEX_GRID),
      .A(tracker_pkg::TAP_CHANGE), .B(tracker_pkg::SOFT_MEAN), .BASE(REMAINDER), .SUBTRACT(1)
  ) make_lessened (
      .clk, .rst, .start(valid[OPERANDS_AT] && (takes_out_q || correlates)), .a(change_q),
      .b(taken_mean), .base(stored_remainder_q), .shift('0), .result(lessened),
      .events(unused_lessened_events));
  lmmse_operator #(
      .A_AT(OPERANDS_AT), .RESULT_AT(REMAINDER_AT), .A(tracker_pkg::TAP_POWER),
      .B(tracker_pkg::SOFT_VARIANCE), .BASE(tracker_pkg::STRAY)
  ) make_stray (
      .clk, .rst, .start(valid[OPERANDS_AT] && takes_out_q), .a(power), .b(taken_variance),
      .base(stored_stray_q), .shift('0), .result(stray), .events(unused_stray_events));

  lmmse_tracker_trust make_trust (
      .clk, .rst, .valid(valid[OPERANDS_AT] && weighs_q), .stray(stored_stray_q), .noise,
      .trust_valid, .trust);

  logic sums;
  assign sums = correlates || measures_q;
  lmmse_tracker_correlator #(.PERIODS(PERIODS)) correlator (
      .clk, .rst, .geometry, .clear(start), .measures(measures_q), .finish(ended[SUMS_AT] && sums),
      .valid(valid[OPERANDS_AT] && sums), .trust(stored_trust_q), .soft_mean,
      .stored_remainder(stored_remainder_q), .remainder(lessened), .excitation, .match,
      .left_energy, .trust_total);
endmodule

`default_nettype wire

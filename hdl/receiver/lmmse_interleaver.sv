`timescale 1ns / 1ps
`default_nettype none

// Moves one symbol's LLRs between the equalizer's order and the decoder's, through the table of
// places, and scales them, as in fixed/loop.py. It takes a bit at each clock; a number after a name
// is the clock at which it is valid.
module lmmse_interleaver #(
    parameter int OUTPUTS = 2, STEP_W = 8, PLACES = 512,
    // Derived from those above.
    parameter int LANES = serial_types::LOCATION_W, COUNT_W = $clog2(PLACES + 1),
    parameter int CHANNEL_W = loop_pkg::CHANNEL_LLR_W, EXTRINSIC_W = loop_pkg::EXTRINSIC_LLR_W,
    parameter int PRIOR_W = eq_pkg::PRIOR_LLR_W, MEAN_W = eq_pkg::PRIOR_MEAN_W,
    parameter int SCALE_W = loop_pkg::LOOP_SCALE_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic               add_place,  // at `places`
    input  wire logic [COUNT_W-1:0] places,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [31:0]        place,
    /* verilator lint_on UNUSEDSIGNAL */

    input  wire logic [2:0]         last_lane,
    input  wire logic [STEP_W-1:0]  last_step,
    input  wire logic [SCALE_W-1:0] llr_scale,
    input  wire logic [SCALE_W-1:0] prior_scale,
    input  wire logic               first_pass,  // every prior is zero

    input  wire logic               rewind,     // to the frame's first symbol
    output      logic [COUNT_W-1:0] scattered,  // the bits of the code, since then
    output      logic               misfit,     // of the table, once every symbol is scattered

    input  wire logic                          start,
    input  wire loop_types::job_t              job,   // these two hold until `done`
    input  wire logic [eq_pkg::LLR_BEAT_W-1:0] llrs,  // to SCATTER
    output      logic                          done,
    output      logic [LANES*PRIOR_W-1:0]      gathered,
    output      logic                          known,
    output      logic [2*MEAN_W-1:0]           known_symbol,

    // To and from lmmse_decoder.
    output      logic [OUTPUTS-1:0]             write,
    output      logic [STEP_W-1:0]              write_step,
    output      logic [CHANNEL_W-1:0]           channel_llr,
    output      logic [STEP_W-1:0]              read_step,
    input  wire logic [OUTPUTS*CHANNEL_W-1:0]   channel_llrs,
    input  wire logic [OUTPUTS*EXTRINSIC_W-1:0] extrinsic_llrs
);
  localparam int LLR_W = eq_pkg::LLR_W, SPARE_W = loop_pkg::SPARE_W;
  localparam int VALUE_W = eq_fmt::max(STEP_W + 2, MEAN_W);
  localparam int OPERAND_W = eq_fmt::max(LLR_W, EXTRINSIC_W), PRODUCT_W = OPERAND_W + SCALE_W + 1;
  localparam int SCALE_FRACTION = eq_fmt::fraction(loop_pkg::LOOP_SCALE);
  localparam int SCALED_LLR = eq_fmt::exact(
      PRODUCT_W, eq_fmt::fraction(eq_pkg::LLR) + SCALE_FRACTION);
  localparam int SCALED_EXTRINSIC = eq_fmt::exact(
      PRODUCT_W, eq_fmt::fraction(loop_pkg::EXTRINSIC_LLR) + SCALE_FRACTION);
  typedef struct packed {
    logic [1:0] kind;
    logic [VALUE_W-1:0] value;
  } entry_t;

  // The equalizer's windows bring LLRs out while priors still go in, so each way has its address.
  logic scatters, issuing_q, within_1, within_2;
  logic [2:0] lane_q, lane_5, lane_10;
  logic [COUNT_W-1:0] scatter_q, gather_q, address;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [10:0] valid;
  /* verilator lint_on UNUSEDSIGNAL */
  entry_t entry_2, entry_3, entry_10;
  assign scatters = job == loop_types::SCATTER;
  assign address = scatters ? scatter_q : gather_q;
  lmmse_timeline #(.LAST(10)) timeline (.clk, .rst, .start(issuing_q), .clocks(valid));
  lmmse_delay #(.WIDTH(3), .CLOCKS(5)) delay_lane (.clk, .in(lane_q), .out(lane_5));
  lmmse_delay #(.WIDTH(3), .CLOCKS(5)) delay_later (.clk, .in(lane_5), .out(lane_10));
  lmmse_ram #(.WIDTH($bits(entry_2)), .DEPTH(PLACES), .INDEX_W(COUNT_W)) entries (
      .clk, .write(add_place), .write_slot(1'b0), .write_index(places),
      .write_data({place[loop_pkg::KIND_BIT+:2], place[VALUE_W-1:0]}), .read(1'b1),
      .read_slot(1'b0), .read_index(address), .read_data(entry_2));

  // An entry past the table's end or the trellis's is taken as a spare bit, and reported.
  logic fits_2, stray_q;
  logic [1:0] output_5;
  logic [SPARE_W-1:0] spare_8;
  assign fits_2 = within_2 &&
      (entry_2.kind != loop_types::CODED || entry_2.value[2+:STEP_W] <= last_step);
  assign read_step = entry_3.value[2+:STEP_W];
  assign misfit = stray_q || scatter_q != places;
  lmmse_delay #(.WIDTH(2), .CLOCKS(2)) delay_output (.clk, .in(entry_3.value[1:0]), .out(output_5));
  lmmse_delay #(.WIDTH(SPARE_W), .CLOCKS(5))
      delay_spare (.clk, .in(entry_3.value[SPARE_W-1:0]), .out(spare_8));
  lmmse_delay #(.WIDTH($bits(entry_3)), .CLOCKS(7))
      delay_entry (.clk, .in(entry_3), .out(entry_10));

  logic signed [OPERAND_W-1:0] operand_6;
  logic signed [SCALE_W:0] scale_q;
  logic signed [PRODUCT_W-1:0] product_7, product_8;
  logic [CHANNEL_W-1:0] channel_5, channel_6;
  logic [EXTRINSIC_W-1:0] extrinsic_5;
  lmmse_mux #(.COUNT(OUTPUTS), .WIDTH(CHANNEL_W))
      pick_channel (.select(output_5), .words(channel_llrs), .word(channel_5));
  lmmse_mux #(.COUNT(OUTPUTS), .WIDTH(EXTRINSIC_W))
      pick_extrinsic (.select(output_5), .words(extrinsic_llrs), .word(extrinsic_5));
  always_ff @(posedge clk) begin
    {within_2, within_1} <= {within_1, address < places};
    entry_3 <= fits_2 ? entry_2 : {loop_types::SPARE, VALUE_W'(0)};
    if (scatters) operand_6 <= OPERAND_W'($signed(llrs[lane_5*eq_pkg::LLR_LANE_W+:LLR_W]));
    else operand_6 <= OPERAND_W'($signed(extrinsic_5));
    channel_6 <= channel_5;
    scale_q <= {1'b0, scatters ? llr_scale : prior_scale};
    {product_8, product_7} <= {product_7, PRODUCT_W'(operand_6) * PRODUCT_W'(scale_q)};
  end

  logic [PRIOR_W-1:0] prior_10, posterior_10, spare_llr_10, kept_spare_10;
  logic [1:0] unused_overflowed, unused_clamped;
  logic [eq_fmt::EVENTS_W-1:0] unused_posterior_events, unused_spare_events;
  lmmse_fit #(.IN(SCALED_LLR), .OUT(loop_pkg::CHANNEL_LLR), .DEEP(1)) fit_channel (
      .clk, .enable(valid[9:8]), .value(product_8), .floored(1'b0), .result(channel_llr),
      .overflowed(unused_overflowed[0]), .clamped(unused_clamped[0]));
  lmmse_fit #(.IN(SCALED_EXTRINSIC), .OUT(eq_pkg::PRIOR_LLR), .DEEP(1)) fit_prior (
      .clk, .enable(valid[9:8]), .value(product_8), .floored(1'b0), .result(prior_10),
      .overflowed(unused_overflowed[1]), .clamped(unused_clamped[1]));
  lmmse_add_fit #(
      .FOLD(2), .BASE(loop_pkg::CHANNEL_LLR), .TERM(loop_pkg::EXTRINSIC_LLR),
      .OUT(eq_pkg::PRIOR_LLR)
  ) make_posterior (
      .clk, .rst, .start(valid[6]), .base(channel_6), .term(operand_6[EXTRINSIC_W-1:0]), .shift('0),
      .floored('0), .result(posterior_10), .events(unused_posterior_events));
  // The posterior of a spare bit is what the equalizer said of it.
  lmmse_add_fit #(.FOLD(2), .TERM(eq_pkg::LLR), .OUT(eq_pkg::PRIOR_LLR)) make_spare (
      .clk, .rst, .start(valid[6]), .base('0), .term(operand_6[LLR_W-1:0]), .shift('0),
      .floored('0), .result(spare_llr_10), .events(unused_spare_events));

  logic is_coded, is_spare, is_known, stores;
  logic [PRIOR_W-1:0] value_10;
  assign is_coded = entry_10.kind == loop_types::CODED;
  assign is_spare = entry_10.kind == loop_types::SPARE;
  assign is_known = entry_10.kind == loop_types::KNOWN;
  assign stores = valid[10] && scatters;
  assign write = stores && is_coded ? OUTPUTS'(1) << entry_10.value[1:0] : '0;
  assign write_step = entry_10.value[2+:STEP_W];
  assign value_10 = job == loop_types::PRIORS ? (is_coded && !first_pass ? prior_10 : '0) :
      is_coded ? posterior_10 : is_spare ? kept_spare_10 : '0;
  lmmse_ram #(.WIDTH(PRIOR_W), .DEPTH(1 << SPARE_W)) spares (
      .clk, .write(stores && is_spare), .write_slot(1'b0),
      .write_index(entry_10.value[SPARE_W-1:0]), .write_data(spare_llr_10), .read(1'b1),
      .read_slot(1'b0), .read_index(spare_8), .read_data(kept_spare_10));

  always_ff @(posedge clk) begin
    if (issuing_q) begin
      {issuing_q, lane_q} <= {lane_q != last_lane, lane_q + 1'b1};
      if (scatters && scatter_q != places) scatter_q <= scatter_q + 1'b1;
      if (!scatters && gather_q != places) gather_q <= gather_q + 1'b1;
    end
    done <= valid[10] && !valid[9];
    // A variable slice would take a DSP slice for its offset.
    for (int n = 0; n < LANES; n++)
      if (valid[10] && !scatters && int'(lane_10) == n) gathered[n*PRIOR_W+:PRIOR_W] <= value_10;
    if (valid[10] && lane_10 == 0) known <= is_known;
    if (valid[10] && lane_10 == 0) known_symbol <= (2 * MEAN_W)'(entry_10.value[MEAN_W-1:0]);
    if (valid[10] && lane_10 == 1) known_symbol[MEAN_W+:MEAN_W] <= entry_10.value[MEAN_W-1:0];
    if (stores && is_coded) scattered <= scattered + 1'b1;
    if (valid[2] && !fits_2 || valid[10] && lane_10 != 0 && is_known != known) stray_q <= 1'b1;
    if (start) {issuing_q, lane_q, gathered} <= {1'b1, (3 + LANES * PRIOR_W)'(0)};
    if (rewind) {scatter_q, gather_q, scattered, stray_q} <= '0;
    if (rst) {issuing_q, done} <= '0;
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Moves one symbol's LLRs between the equalizer's order and the decoder's, through the interleaver
// table, which has an entry for each position in the frame. It takes a bit at each clock, and
// interleaver_schedule gives the clocks that follow.
module lmmse_interleaver #(
    parameter int OUTPUTS = 2, STEP_W = 8, TABLE_DEPTH = 512,
    // Derived from those above.
    parameter int LANES = serial_types::LOCATION_W, COUNT_W = $clog2(TABLE_DEPTH + 1),
    parameter int CHANNEL_W = loop_pkg::CHANNEL_LLR_W, EXTRINSIC_W = loop_pkg::EXTRINSIC_LLR_W,
    parameter int PRIOR_W = eq_pkg::PRIOR_LLR_W, MEAN_W = eq_pkg::PRIOR_MEAN_W,
    parameter int SCALE_W = loop_pkg::LOOP_SCALE_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic               append,  // an entry to the table
    input  wire logic [COUNT_W-1:0] table_length,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [31:0]        new_entry,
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
  localparam int READ_CLOCKS = interleaver_schedule::READ_CLOCKS;
  localparam int ENTRY_AT = interleaver_schedule::ENTRY_AT, LLRS_AT = interleaver_schedule::LLRS_AT;
  localparam int RESULT_AT = interleaver_schedule::RESULT_AT;

  localparam int LLR_W = eq_pkg::LLR_W, SPARE_W = loop_pkg::SPARE_W;
  localparam int OUTPUT_W = loop_types::OUTPUT_W, VALUE_W = eq_fmt::max(STEP_W + OUTPUT_W, MEAN_W);
  typedef struct packed {
    logic [loop_pkg::KIND_W-1:0] kind;
    logic [VALUE_W-1:0] value;
  } entry_t;

  // The equalizer's windows bring LLRs out while priors still go in, so each way has its position.
  logic scatters, issuing_q;
  logic [2:0] lane_q, lane_for_llr, result_lane;
  logic [COUNT_W-1:0] scatter_q, gather_q, position;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [RESULT_AT:0] valid;
  /* verilator lint_on UNUSEDSIGNAL */
  entry_t stored;
  assign scatters = job == loop_types::SCATTER;
  assign position = scatters ? scatter_q : gather_q;
  lmmse_timeline #(.LAST(RESULT_AT)) timeline (.clk, .rst, .start(issuing_q), .clocks(valid));
  lmmse_delay #(.WIDTH(3), .CLOCKS(LLRS_AT)) delay_lane (.clk, .in(lane_q), .out(lane_for_llr));
  lmmse_delay #(.WIDTH(3), .CLOCKS(RESULT_AT - LLRS_AT))
      delay_lane_again (.clk, .in(lane_for_llr), .out(result_lane));
  lmmse_ram #(.WIDTH($bits(stored)), .DEPTH(TABLE_DEPTH), .INDEX_W(COUNT_W)) entries (
      .clk, .write(append), .write_slot(1'b0), .write_index(table_length),
      .write_data({new_entry[loop_pkg::KIND_BIT+:loop_pkg::KIND_W], new_entry[VALUE_W-1:0]}),
      .read(1'b1), .read_slot(1'b0), .read_index(position), .read_data(stored));

  // An entry past the table's end or the trellis's is taken as a spare bit, and reported.
  logic in_table, fits, stray_q;
  entry_t entry_q, result_entry;
  logic [OUTPUT_W-1:0] code_output;
  logic [SPARE_W-1:0] spare_index;
  assign fits = in_table &&
      (stored.kind != loop_types::CODED || stored.value[OUTPUT_W+:STEP_W] <= last_step);
  assign read_step = entry_q.value[OUTPUT_W+:STEP_W];
  assign misfit = stray_q || scatter_q != table_length;
  always_ff @(posedge clk) entry_q <= fits ? stored : {loop_types::SPARE, VALUE_W'(0)};
  lmmse_delay #(.WIDTH(1), .CLOCKS(READ_CLOCKS))
      delay_in_table (.clk, .in(position < table_length), .out(in_table));
  lmmse_delay #(.WIDTH(OUTPUT_W), .CLOCKS(LLRS_AT - ENTRY_AT))
      delay_output (.clk, .in(entry_q.value[OUTPUT_W-1:0]), .out(code_output));
  lmmse_delay #(.WIDTH(SPARE_W), .CLOCKS(RESULT_AT - READ_CLOCKS - ENTRY_AT))
      delay_spare (.clk, .in(entry_q.value[SPARE_W-1:0]), .out(spare_index));
  lmmse_delay #(.WIDTH($bits(entry_q)), .CLOCKS(RESULT_AT - ENTRY_AT))
      delay_entry (.clk, .in(entry_q), .out(result_entry));

  logic [LLR_W-1:0] llr;
  logic [CHANNEL_W-1:0] channel;
  logic [EXTRINSIC_W-1:0] extrinsic;
  logic [PRIOR_W-1:0] prior, posterior, spare_posterior, kept_spare;
  assign llr = llrs[lane_for_llr*eq_pkg::LLR_LANE_W+:LLR_W];
  lmmse_mux #(.COUNT(OUTPUTS), .WIDTH(CHANNEL_W))
      pick_channel (.select(code_output), .words(channel_llrs), .word(channel));
  lmmse_mux #(.COUNT(OUTPUTS), .WIDTH(EXTRINSIC_W))
      pick_extrinsic (.select(code_output), .words(extrinsic_llrs), .word(extrinsic));
  lmmse_llr_scaling scaling (
      .clk, .rst, .scatters, .llr_scale, .prior_scale, .valid(valid[LLRS_AT]), .llr, .channel,
      .extrinsic, .channel_llr, .spare_posterior, .prior, .posterior);

  logic result_valid, is_coded, is_spare, is_known, stores;
  logic [MEAN_W-1:0] known_part;
  logic [PRIOR_W-1:0] bit_prior, uncoded_posterior, bit_posterior, bit_llr;
  assign result_valid = valid[RESULT_AT];
  assign is_coded = result_entry.kind == loop_types::CODED;
  assign is_spare = result_entry.kind == loop_types::SPARE;
  assign is_known = result_entry.kind == loop_types::KNOWN;
  assign known_part = result_entry.value[MEAN_W-1:0];
  assign stores = result_valid && scatters;
  assign write = (stores && is_coded) ? (OUTPUTS'(1) << result_entry.value[OUTPUT_W-1:0]) : '0;
  assign write_step = result_entry.value[OUTPUT_W+:STEP_W];
  assign bit_prior = (is_coded && !first_pass) ? prior : '0;
  assign uncoded_posterior = is_spare ? kept_spare : '0;
  assign bit_posterior = is_coded ? posterior : uncoded_posterior;
  assign bit_llr = job == loop_types::PRIORS ? bit_prior : bit_posterior;
  lmmse_ram #(.WIDTH(PRIOR_W), .DEPTH(1 << SPARE_W)) spares (
      .clk, .write(stores && is_spare), .write_slot(1'b0),
      .write_index(result_entry.value[SPARE_W-1:0]), .write_data(spare_posterior), .read(1'b1),
      .read_slot(1'b0), .read_index(spare_index), .read_data(kept_spare));

  always_ff @(posedge clk) begin
    if (issuing_q) begin
      issuing_q <= lane_q != last_lane;
      lane_q <= lane_q + 1'b1;
      if (scatters && scatter_q != table_length) scatter_q <= scatter_q + 1'b1;
      if (!scatters && gather_q != table_length) gather_q <= gather_q + 1'b1;
    end
    if (valid[READ_CLOCKS] && !fits) stray_q <= 1'b1;

    done <= result_valid && !valid[RESULT_AT-1];
    // A variable slice would take a DSP slice for its offset.
    for (int n = 0; n < LANES; n++) begin
      if (result_valid && !scatters && int'(result_lane) == n) begin
        gathered[n*PRIOR_W+:PRIOR_W] <= bit_llr;
      end
    end
    if (result_valid && result_lane == 0) begin
      known <= is_known;
      known_symbol <= (2 * MEAN_W)'(known_part);
    end
    if (result_valid && result_lane == 1) known_symbol[MEAN_W+:MEAN_W] <= known_part;
    if (result_valid && result_lane != 0 && is_known != known) stray_q <= 1'b1;
    if (stores && is_coded) scattered <= scattered + 1'b1;

    if (start) begin
      issuing_q <= 1'b1;
      lane_q <= '0;
      gathered <= '0;
    end
    if (rewind) begin
      scatter_q <= '0;
      gather_q <= '0;
      scattered <= '0;
      stray_q <= 1'b0;
    end
    if (rst) begin
      issuing_q <= 1'b0;
      done <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("it is started and rewound only between two symbols"))
      check_start (.clk, .rst, .holds(!(start || rewind) || valid == 0));
`endif
endmodule

`default_nettype wire

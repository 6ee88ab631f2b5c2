`timescale 1ns / 1ps
`default_nettype none

// Takes a frame's packet of samples from `start` on, and passes on an entry for each symbol period:
// every antenna's sample, and every antenna's priors. The channel's tail is known zeros.
module lmmse_sample_reader #(
    parameter int TX = 1, RX = 1, PARTS = 2,
    parameter int LANES = 6,  // of a symbol's priors
    parameter int VARIANCE_W = 0,  // of a known symbol, above its value
    // Derived from those above.
    parameter int ANTENNAS = eq_fmt::max(TX, RX), SAMPLE_W = PARTS * eq_pkg::SAMPLE_W,
    parameter int PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W, MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W,
    parameter int KNOWN_W = VARIANCE_W + MEAN_W, BEAT_W = VARIANCE_W + eq_pkg::SAMPLE_BEAT_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                             start,    // only when `idle`
    input  wire logic [eq_pkg::LENGTH_W-1:0]      symbols,  // 0: as many as the packet has
    input  wire logic [eq_types::TAP_COUNT_W-1:0] tail,     // the samples after the last symbol's
    output      logic                             idle,

    input  wire logic                       tvalid,
    output      logic                       tready,
    input  wire logic [ANTENNAS*BEAT_W-1:0] tdata,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [ANTENNAS-1:0] tuser,  // only a transmit antenna has a flag
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic tlast,

    input  wire logic                   room,       // for three more entries
    output      logic                   entry,      // the rest are those of an entry
    output      logic                   entry_last,
    output      logic                   too_short,  // from the packet's last beat on
    output      logic                   too_long,   // with the last entry
    output      logic                   is_symbol,  // and not the tail
    output      logic [RX*SAMPLE_W-1:0] samples,
    output      logic [TX-1:0]          known,
    output      logic [TX*PRIORS_W-1:0] prior_llrs,
    output      logic [TX*KNOWN_W-1:0]  known_symbols
);
  localparam int LENGTH_W = eq_pkg::LENGTH_W, COUNT_W = eq_types::TAP_COUNT_W;

  logic endless_q;
  logic [LENGTH_W-1:0] last_sample_q;
  always_ff @(posedge clk) begin
    if (start) begin
      endless_q <= symbols == 0;
      last_sample_q <= symbols + LENGTH_W'($signed({1'b0, tail} - (COUNT_W + 1)'(1)));
    end
  end

  logic beat, padding, last;
  logic [TX-1:0] user_q;
  logic [LENGTH_W-1:0] index;
  logic [ANTENNAS*BEAT_W-1:0] data_q;
  lmmse_framer #(.INDEX_W(LENGTH_W)) framer (
      .clk, .rst, .start, .last_index(last_sample_q), .endless(endless_q), .room, .idle, .tvalid,
      .tready, .tlast, .beat, .padding, .last, .index, .too_short, .too_long);
  always_ff @(posedge clk) begin
    entry <= beat && !rst;
    if (beat) begin
      entry_last <= last;
      is_symbol <= endless_q || index < symbols;
      user_q <= padding ? '0 : tuser[TX-1:0];
      data_q <= padding ? '0 : tdata;
    end
  end

  genvar rx, tx;
  generate
    for (rx = 0; rx < RX; rx++) begin : g_receive
      lmmse_unpack #(
          .BEAT_W(BEAT_W), .LOW(eq_pkg::SAMPLE_LOW), .COUNT(PARTS), .WIDTH(eq_pkg::SAMPLE_W),
          .LANE_W(eq_pkg::SAMPLE_LANE_W)
      ) unpack (.beat(data_q[rx*BEAT_W+:BEAT_W]), .values(samples[rx*SAMPLE_W+:SAMPLE_W]));
    end
    for (tx = 0; tx < TX; tx++) begin : g_transmit
      logic [BEAT_W-1:0] part;
      assign part = is_symbol ? data_q[tx*BEAT_W+:BEAT_W] : '0;
      assign known[tx] = user_q[tx] || !is_symbol;
      lmmse_unpack #(
          .BEAT_W(BEAT_W), .LOW(eq_pkg::PRIOR_LLR_LOW), .COUNT(LANES), .WIDTH(eq_pkg::PRIOR_LLR_W),
          .LANE_W(eq_pkg::PRIOR_LLR_LANE_W)
      ) unpack_priors (.beat(part), .values(prior_llrs[tx*PRIORS_W+:PRIORS_W]));
      lmmse_unpack #(
          .BEAT_W(BEAT_W), .LOW(eq_pkg::KNOWN_SYMBOL_LOW), .COUNT(PARTS),
          .WIDTH(eq_pkg::PRIOR_MEAN_W), .LANE_W(eq_pkg::KNOWN_SYMBOL_LANE_W)
      ) unpack_known (.beat(part), .values(known_symbols[tx*KNOWN_W+:MEAN_W]));
      if (VARIANCE_W > 0) begin : g_variance
        assign known_symbols[tx*KNOWN_W+MEAN_W+:VARIANCE_W] = part[BEAT_W-1-:VARIANCE_W];
      end
    end
  endgenerate

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a start only when idle")) check_start (.clk, .rst, .holds(!start || idle));
`endif
endmodule

`default_nettype wire

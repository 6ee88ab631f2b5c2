`timescale 1ns / 1ps
`default_nettype none

// Walks through a frame's symbols with lmmse_interleaver, and gives each one's mean and variance
// under the decoder's posteriors. Before the first decoding only the known symbols have a mean.
module lmmse_soft_symbols #(
    parameter int TX = 1, FRAME_SYMBOLS = 256, DSP_BITS = 18
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t settings,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                start,
    input  wire logic                first,
    output      logic                idle,  // low from a clock after `start`

    // To and from lmmse_exchange and lmmse_interleaver.
    output      logic wants_posteriors,
    input  wire logic job_starts,
    input  wire logic job_done,
    input  wire logic [eq_types::llr_lanes(2)*eq_pkg::PRIOR_LLR_W-1:0] gathered,
    input  wire logic                                                  known,
    input  wire logic [2*eq_pkg::PRIOR_MEAN_W-1:0]                     known_symbol,

    output      logic                                symbol_valid,
    output      logic [2*eq_pkg::PRIOR_MEAN_W-1:0]   prior_mean,
    output      logic [eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance
);
  localparam int FOLD = loop_pkg::PROPAGATION_FOLD, W = $clog2(FRAME_SYMBOLS * TX + 1);

  logic tick, asking_q, mapping_q, known_q, unused_tag;
  logic [W-1:0] periods, count_q, asked_q, mapped_q;
  logic [$bits(gathered)-1:0] posteriors_q;
  logic [$bits(known_symbol)-1:0] known_symbol_q;
  logic [eq_pkg::SOFT_MAPPER_COUNTED*eq_fmt::EVENTS_W-1:0] unused_events;
  assign periods = settings.symbols[W-1:0];
  assign wants_posteriors = asking_q && tick;
  lmmse_step_timer #(.FOLD(FOLD)) timer (.clk, .rst(rst || start), .tick);
  lmmse_soft_mapper #(.FOLD(FOLD), .DSP_BITS(DSP_BITS)) soft_mapper (
      .clk, .rst, .in_valid(mapping_q), .in_tag(1'b0), .in_modulation(settings.mapping.modulation),
      .in_prior_llr(posteriors_q), .in_known(known_q), .in_known_symbol(known_symbol_q),
      .out_valid(symbol_valid), .out_tag(unused_tag), .out_prior_mean(prior_mean),
      .out_prior_variance(prior_variance), .events(unused_events));

  always_ff @(posedge clk) begin
    count_q <= periods + W'(eq_fmt::times(settings.more_tx, int'(periods)));
    mapping_q <= job_done && !idle;
    if (job_done) begin
      posteriors_q <= first ? '0 : gathered;
      known_q <= known;
      known_symbol_q <= known_symbol;
    end
    if (job_starts && asking_q) begin
      asking_q <= asked_q != count_q;
      asked_q <= asked_q + 1'b1;
    end
    if (symbol_valid && !idle) begin
      idle <= mapped_q == count_q;
      mapped_q <= mapped_q + 1'b1;
    end
    if (start) begin
      idle <= 1'b0;
      asking_q <= 1'b1;
      asked_q <= W'(1);
      mapped_q <= W'(1);
    end
    if (rst) begin
      idle <= 1'b1;
      asking_q <= 1'b0;
      mapping_q <= 1'b0;
    end
  end
endmodule

`default_nettype wire

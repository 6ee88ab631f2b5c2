`timescale 1ns / 1ps
`default_nettype none

// Serves the equalizer's two streams, a symbol at a time, through lmmse_interleaver: it joins the
// stored samples with their priors, and hands the LLRs on. With EP, it keeps each symbol's
// Gaussian, and between two passes puts the next pass's mean and variance in its place.
module lmmse_exchange #(
    parameter int TX = 1, RX = 1, PARTS = 2, DSP_BITS = 18, FRAME_SYMBOLS = 256,
    parameter bit EP = 1,
    // Derived from those above.
    parameter int ANTENNAS = eq_fmt::max(TX, RX), LANES = serial_types::LOCATION_W,
    parameter int VARIANCE_W = EP ? eq_pkg::PRIOR_VARIANCE_W : 0,
    parameter int GAUSSIAN_W = EP ? PARTS * eq_pkg::EVIDENCE_W + eq_pkg::WEIGHT_W : 0,
    parameter int BEAT_W = VARIANCE_W + eq_pkg::SAMPLE_BEAT_W, HEARD_W = eq_pkg::PRIOR_LLR_LOW
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t settings,
    input  wire logic                propagate,   // starts between two passes
    input  wire logic                propagated,  // the last pass was followed by that
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                equalize,    // starts a pass
    output      logic                idle,        // low from a clock after either start
    input  wire logic                tracker_asks,  // for a symbol's posteriors

    input  wire logic                  stored_valid,
    output      logic                  stored_ready,
    input  wire logic [RX*HEARD_W-1:0] stored,

    // To and from lmmse_datapath.
    output      logic                       samples_valid,
    input  wire logic                       samples_ready,
    output      logic [ANTENNAS*BEAT_W-1:0] samples,
    output      logic [ANTENNAS-1:0]        samples_known,
    input  wire logic                       llrs_valid,
    output      logic                       llrs_ready,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [GAUSSIAN_W+eq_pkg::LLR_BEAT_W-1:0] llrs,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                       llrs_last,

    // To and from lmmse_interleaver.
    output      logic                                 start,
    output      loop_types::job_t                     job,
    input  wire logic                                 done,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] gathered,
    input  wire logic                                 known,
    input  wire logic [2*eq_pkg::PRIOR_MEAN_W-1:0]    known_symbol
);
  localparam int PRIOR_W = eq_pkg::PRIOR_LLR_W, MEAN_W = eq_pkg::PRIOR_MEAN_W;
  localparam int PERIOD_W = $clog2(FRAME_SYMBOLS + 1);

  logic working_q, passing_q, in_tail_q, complete_q, has_priors, wants_posteriors, propagating;
  logic [1:0] antenna_q;
  logic [PERIOD_W-1:0] period_q;
  assign idle = !passing_q && !propagating;
  assign samples_valid = stored_valid && (complete_q || in_tail_q);
  assign stored_ready = samples_valid && samples_ready;
  assign llrs_ready = done && job == loop_types::SCATTER;
  assign has_priors = done && job == loop_types::PRIORS;

  logic wants_priors, begins;
  assign wants_priors = stored_valid && !complete_q && !in_tail_q;
  assign begins = !working_q && (llrs_valid || wants_priors || wants_posteriors || tracker_asks);
  always_ff @(posedge clk) begin
    start <= begins;
    working_q <= begins || (working_q && !done);
    if (!working_q) begin
      if (llrs_valid) job <= loop_types::SCATTER;
      else if (passing_q) job <= loop_types::PRIORS;
      else job <= loop_types::POSTERIORS;
    end
    in_tail_q <= period_q == settings.symbols[PERIOD_W-1:0];
    if (has_priors) begin
      complete_q <= antenna_q == settings.more_tx;
      antenna_q <= antenna_q + 1'b1;
    end
    if (stored_ready || equalize) begin
      complete_q <= 1'b0;
      antenna_q <= '0;
    end
    if (stored_ready && !in_tail_q) period_q <= period_q + 1'b1;
    if (llrs_ready && llrs_last) passing_q <= 1'b0;
    if (equalize) begin
      passing_q <= 1'b1;
      period_q <= '0;
    end
    if (rst) begin
      start <= 1'b0;
      working_q <= 1'b0;
      passing_q <= 1'b0;
    end
  end

  // A symbol with a mean and a variance of its own goes in as a known one.
  logic given, is_propagated;
  logic [2*MEAN_W-1:0] mean, propagated_mean, unless_known;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] variance, propagated_variance;
  assign is_propagated = EP && propagated && !known;
  assign given = known || is_propagated;
  assign unless_known = is_propagated ? propagated_mean : '0;
  assign mean = known ? known_symbol : unless_known;
  assign variance = is_propagated ? propagated_variance : '0;

  logic [BEAT_W-1:0] part;
  always_comb begin
    part = BEAT_W'(variance) << eq_pkg::SAMPLE_BEAT_W;
    for (int n = 0; n < LANES; n++) begin
      part[eq_pkg::PRIOR_LLR_LOW+n*eq_pkg::PRIOR_LLR_LANE_W+:PRIOR_W] =
          gathered[n*PRIOR_W+:PRIOR_W];
    end
    for (int n = 0; n < 2; n++) begin
      part[eq_pkg::KNOWN_SYMBOL_LOW+n*eq_pkg::KNOWN_SYMBOL_LANE_W+:MEAN_W] = mean[n*MEAN_W+:MEAN_W];
    end
  end
  genvar antenna;
  generate
    for (antenna = 0; antenna < ANTENNAS; antenna++) begin : g_antenna
      logic given_q;
      logic [BEAT_W-1:0] part_q;
      logic [HEARD_W-1:0] heard;
      assign heard = HEARD_W'(stored >> (antenna * HEARD_W));
      assign samples_known[antenna] = given_q;
      assign samples[antenna*BEAT_W+:BEAT_W] = part_q | BEAT_W'(heard);
      always_ff @(posedge clk) begin
        if (equalize) begin
          given_q <= 1'b0;
          part_q <= '0;
        end else if (antenna < TX && has_priors && int'(antenna_q) == antenna) begin
          given_q <= given;
          part_q <= part;
        end
      end
    end

    if (EP) begin : g_propagation
      localparam int FOLD = loop_pkg::PROPAGATION_FOLD, MOMENTS_W = VARIANCE_W + PARTS * MEAN_W;
      localparam int WORD_W = eq_fmt::max(GAUSSIAN_W, MOMENTS_W);
      localparam int INDEX_W = eq_fmt::index_bits(FRAME_SYMBOLS * TX);
      logic tick, takes, divided, mapping_q, propagating_q;
      logic [INDEX_W-1:0] read_q, written_q, mapped_q, last_q;
      logic [WORD_W-1:0] word;
      logic [MOMENTS_W-1:0] moments;
      assign wants_posteriors = mapping_q && tick;
      assign propagating = propagating_q;
      assign propagated_mean = (2 * MEAN_W)'(word[PARTS*MEAN_W-1:0]);
      assign propagated_variance = word[PARTS*MEAN_W+:VARIANCE_W];
      lmmse_step_timer #(.FOLD(FOLD)) timer (.clk, .rst(rst || propagate), .tick);
      lmmse_ram #(.WIDTH(WORD_W), .DEPTH(FRAME_SYMBOLS * TX)) gaussians (
          .clk, .write(llrs_ready || divided), .write_slot(1'b0), .write_index(written_q),
          .write_data(divided ? WORD_W'(moments) : WORD_W'(llrs[eq_pkg::LLR_BEAT_W+:GAUSSIAN_W])),
          .read(1'b1), .read_slot(1'b0), .read_index(read_q), .read_data(word));
      lmmse_propagation #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS)) propagation (
          .clk, .rst, .in_valid(done && propagating_q),
          .in_modulation(settings.mapping.modulation),
          .in_posterior_llr(gathered[eq_types::llr_lanes(PARTS)*PRIOR_W-1:0]), .takes,
          .in_weight(word[eq_pkg::WEIGHT_W-1:0]), .in_evidence(word[GAUSSIAN_W-1:eq_pkg::WEIGHT_W]),
          .out_valid(divided), .out_prior_mean(moments[PARTS*MEAN_W-1:0]),
          .out_prior_variance(moments[PARTS*MEAN_W+:VARIANCE_W]));
      always_ff @(posedge clk) begin
        if (has_priors || takes) read_q <= read_q + 1'b1;
        if (llrs_ready || divided) written_q <= written_q + 1'b1;
        if (llrs_ready) last_q <= written_q;
        if (start && mapping_q) begin
          mapping_q <= mapped_q != last_q;
          mapped_q <= mapped_q + 1'b1;
        end
        if (divided && written_q == last_q) propagating_q <= 1'b0;
        if (equalize || propagate) begin
          read_q <= '0;
          written_q <= '0;
          mapped_q <= '0;
        end
        if (propagate) begin
          mapping_q <= 1'b1;
          propagating_q <= 1'b1;
        end
        if (rst) begin
          mapping_q <= 1'b0;
          propagating_q <= 1'b0;
        end
      end
    end else begin : g_plain
      logic unused;
      assign unused = ^variance;
      assign wants_posteriors = 1'b0;
      assign propagating = 1'b0;
      assign propagated_mean = '0;
      assign propagated_variance = '0;
    end
  endgenerate

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a phase starts only when it is idle"))
      check_start (.clk, .rst, .holds(!(equalize || propagate) || idle));
  lmmse_assert #(.CLAIM("LLRs are taken only while they are offered"))
      check_llrs (.clk, .rst, .holds(!llrs_ready || llrs_valid));
  lmmse_assert_held #(.WIDTH(2), .CLAIM("a job stays until it is done"))
      check_job (.clk, .rst, .valid(working_q), .ready(done), .data(job));
  lmmse_assert_held #(
      .WIDTH(ANTENNAS * (1 + BEAT_W)), .CLAIM("a beat of samples stays until it is taken")
  ) check_samples (
      .clk, .rst, .valid(samples_valid), .ready(samples_ready), .data({samples_known, samples}));
`endif
endmodule

`default_nettype wire

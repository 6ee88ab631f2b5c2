`timescale 1ns / 1ps
`default_nettype none

// One symbol's LLRs from its metrics, while the lanes go on to the next step.
// For each bit it adds neighbours in the log domain, one of the label's other bits at a time from
// the lowest, until two sums are left: that of the bit's 0, and that of its 1.
module lmmse_serial_llrs #(
    parameter int INDEX_W = 9,
    // Derived from those above.
    parameter int LANES = serial_types::LOCATION_W
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::mapping_t   mapping,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire serial_types::shape_t shape,

    output      logic                                 idle,
    input  wire logic                                 claim,  // takes the next two
    input  wire logic [INDEX_W-1:0]                   index,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr,
    input  wire logic                                 metric_valid,
    input  wire logic [LANES-1:0]                     location,
    input  wire logic [eq_pkg::METRIC_W-1:0]          metric,
    input  wire logic                                 start,  // two clocks before the last metric

    output      logic                           symbol_valid,
    output      logic [INDEX_W-1:0]             symbol,
    output      logic [LANES*eq_pkg::LLR_W-1:0] symbol_llr,
    output      logic                           overflowed
);
  localparam int PRIOR_W = eq_pkg::PRIOR_LLR_W, LLR_W = eq_pkg::LLR_W;
  localparam int FRACTION = eq_pkg::SCORE_FRACTION, PAUSE = serial_types::PAUSE_CLOCKS;
  localparam int PRIOR_UP = FRACTION - eq_fmt::fraction(eq_pkg::PRIOR_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(eq_pkg::METRIC);
  // A score is a metric, eight priors and eight corrections under 1. Two are then compared.
  localparam int W = 3 +
      eq_fmt::max(eq_pkg::METRIC_W + METRIC_UP, eq_fmt::max(PRIOR_W + PRIOR_UP, FRACTION + 1) + 3);
  localparam logic [LANES-1:0] TOP = 1 << (LANES - 1);

  // The priors of those of the symbol's bits from `first` on that are 1 at a location.
  logic [LANES*PRIOR_W-1:0] priors_q;
  function automatic logic [PRIOR_W:0] two_priors(input int first, input logic [LANES-1:0] at);
    logic one;
    two_priors = '0;
    for (int n = first; n < first + 2; n++) begin
      one = shape.two_axes ? at[LANES-1] == n[0] && at[LANES-2-n/2] : at[LANES-1-n];
      two_priors += (PRIOR_W + 1)'($signed(priors_q[n*PRIOR_W+:PRIOR_W] & {PRIOR_W{one}}));
    end
  endfunction

  // A number after a name is the clock at which it is valid.
  logic scored;
  logic signed [PRIOR_W:0] first_1, second_1, third_1, fourth_1;
  logic signed [PRIOR_W+1:0] lower_2, upper_2;
  logic signed [eq_pkg::METRIC_W-1:0] metric_2;
  logic [W-1:0] score_3;
  logic [LANES-1:0] location_3;
  lmmse_strobe_delay #(.CLOCKS(3)) scoring (.clk, .rst, .in(metric_valid), .out(scored));
  lmmse_delay #(.WIDTH(LANES), .CLOCKS(3)) delay_location (.clk, .in(location), .out(location_3));
  lmmse_delay #(.WIDTH(eq_pkg::METRIC_W), .CLOCKS(2))
      delay_metric (.clk, .in(metric), .out(metric_2));
  always_ff @(posedge clk) begin
    first_1 <= two_priors(0, location);
    second_1 <= two_priors(2, location);
    third_1 <= two_priors(4, location);
    fourth_1 <= two_priors(6, location);
    lower_2 <= (PRIOR_W + 2)'(first_1) + (PRIOR_W + 2)'(second_1);
    upper_2 <= (PRIOR_W + 2)'(third_1) + (PRIOR_W + 2)'(fourth_1);
    score_3 <= (W'(metric_2) << METRIC_UP) - ((W'(lower_2) + W'(upper_2)) << PRIOR_UP);
  end

  // A round reads each pair of nodes that differ in the bit `pair_q`, and writes their sum over
  // the first. The masks settle in the pause between two rounds.
  logic [2:0] bit_q;
  logic [LANES-1:0] summed_q, own_q, open_q, pair_q, free_q, node_q, others, first_node;
  logic [PAUSE:0] paused;
  logic busy_q, finished_q, reading_q, second_q, round_ends, bit_ends, last_bit;
  assign others = open_q & ~own_q;
  assign first_node = node_q | (shape.two_axes && bit_q[0] ? TOP : '0);
  assign round_ends = reading_q && second_q && node_q == free_q;
  assign bit_ends = free_q == 0;
  assign last_bit = 4'(bit_q) + 1'b1 == (shape.levels << shape.two_axes);
  assign idle = !busy_q;
  lmmse_timeline #(.LAST(PAUSE)) pause (.clk, .rst, .start(start || round_ends), .clocks(paused));

  always_ff @(posedge clk) begin
    own_q <= shape.two_axes ? (TOP >> 1) >> bit_q[2:1] : TOP >> bit_q;
    open_q <= ((~({LANES{1'b1}} >> shape.levels)) >> shape.two_axes) & ~summed_q;
    pair_q <= others == 0 ? own_q : others & -others;  // the lowest of them
    free_q <= open_q & ~pair_q;

    if (reading_q) second_q <= !second_q;
    if (reading_q && second_q) node_q <= ((node_q | ~free_q) + 1'b1) & free_q;
    if (round_ends) begin
      reading_q <= 1'b0;
      summed_q <= bit_ends ? '0 : summed_q | pair_q;
      if (bit_ends) begin
        bit_q <= bit_q + 1'b1;
        finished_q <= last_bit;
      end
    end
    if (paused[PAUSE]) begin
      busy_q <= !finished_q;
      reading_q <= !finished_q;
    end
    symbol_valid <= paused[PAUSE] && finished_q;
    if (claim) begin
      busy_q <= 1'b1;
      symbol <= index;
      finished_q <= '0;
      second_q <= '0;
      bit_q <= '0;
      summed_q <= '0;
      node_q <= '0;
      priors_q <= mapping.approximate ? '0 : prior_llr;
    end
    if (rst) begin
      busy_q <= '0;
      reading_q <= '0;
      symbol_valid <= '0;
    end
  end

  // The scores are in the lower half of the memory, and the sums in the upper.
  logic summed;
  logic [5:2] pairs;
  logic [1:0] unused_early;
  logic [LANES-1:0] node_5;
  logic [W-1:0] word_2, word_3, sum_5;
  lmmse_timeline #(.LAST(5))
      pair_line (.clk, .rst, .start(reading_q && second_q), .clocks({pairs, unused_early}));
  lmmse_delay #(.WIDTH(LANES), .CLOCKS(5)) delay_node (.clk, .in(first_node), .out(node_5));
  assign summed = pairs[5];
  lmmse_ram #(.WIDTH(W), .DEPTH(2 ** (LANES + 1))) tree (
      .clk, .write(scored || summed), .write_slot(1'b0),
      .write_index(summed ? {1'b1, node_5} : {1'b0, location_3}),
      .write_data(summed ? sum_5 : score_3), .read(reading_q), .read_slot(1'b0),
      .read_index({summed_q != 0, first_node | (second_q ? pair_q : '0)}), .read_data(word_2));
  lmmse_log_sum #(.W(W)) log_sum (
      .clk, .enable(pairs[4:2]), .max_log(mapping.max_log), .first_only(1'b0),
      .scores({word_2, word_3}), .sums(sum_5));

  logic [5:3] last_pairs;
  logic [2:0] unused_last_early, bit_1, bit_5;
  logic signed [PRIOR_W-1:0] prior_2;
  logic [W-1:0] ratio_3;
  logic [LLR_W-1:0] llr_5;
  logic unused_clamped;
  lmmse_timeline #(.LAST(5)) llr_line (
      .clk, .rst, .start(round_ends && bit_ends), .clocks({last_pairs, unused_last_early}));
  lmmse_delay #(.WIDTH(3), .CLOCKS(4)) delay_bit (.clk, .in(bit_1), .out(bit_5));
  lmmse_fit #(.IN(eq_fmt::exact(W, FRACTION)), .OUT(eq_pkg::LLR), .DEEP(1)) fit (
      .clk, .enable(last_pairs[4:3]), .value(ratio_3), .floored(1'b0), .result(llr_5), .overflowed,
      .clamped(unused_clamped));
  always_ff @(posedge clk) begin
    word_3 <= word_2;
    bit_1 <= bit_q;
    prior_2 <= priors_q[bit_1*PRIOR_W+:PRIOR_W];
    ratio_3 <= word_3 - word_2 - (W'(prior_2) << PRIOR_UP);
    for (int n = 0; n < LANES; n++) begin
      if (claim) symbol_llr[n*LLR_W+:LLR_W] <= '0;
      else if (last_pairs[5] && int'(bit_5) == n) symbol_llr[n*LLR_W+:LLR_W] <= llr_5;
    end
  end

  lmmse_assert #(.CLAIM("every score is stored before the first is read"))
      check_scores (.clk, .rst, .holds(!(scored && reading_q) && !(claim && busy_q)));
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// A symbol's LLRs from its metrics, while the lanes go on to the next step. The slots take turns.
// For each bit it adds neighbours in the log domain, one of the label's other bits at a time from
// the lowest, until two sums are left: that of the bit's 0, and that of its 1. Two axes
// share their rounds.
module lmmse_serial_llrs #(
    parameter int SLOTS = 1, INDEX_W = 9,
    // Derived from those above.
    parameter int LANES = serial_types::LOCATION_W, SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                 term_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t                  term,
    input  wire serial_types::scope_t                 scope,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr,

    // At RESULT_AT.
    input  wire logic                        metric_valid,
    input  wire logic [SLOT_W-1:0]           metric_slot,
    input  wire logic [LANES-1:0]            location,
    input  wire logic [eq_pkg::METRIC_W-1:0] metric,

    output      logic [SLOTS-1:0] scores_read,  // the slot may issue its next symbol's metrics
    output      logic             begins,       // on a symbol of `slot`

    output      logic                           symbol_valid,
    output      logic [SLOT_W-1:0]              slot,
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

  // Each term of a metric says again what its symbol is.
  logic is_metric, is_last_metric, max_log, max_log_q;
  logic [LANES*PRIOR_W-1:0] used_priors, priors;
  logic [INDEX_W-1:0] index;
  serial_types::shape_t its_shape, shape;
  assign is_metric =
      term_valid && term.line.result.id == serial_types::ID_W'(serial_program::METRIC);
  assign is_last_metric = is_metric && term.last && term.location == scope.stage.points &&
      scope.stage.axis == scope.shape.two_axes;
  assign used_priors = scope.approximate ? '0 : prior_llr;
  lmmse_slot_registers #(
      .WIDTH(INDEX_W + $bits(shape) + 1 + $bits(priors)), .SLOTS(SLOTS)
  ) symbols (
      .clk, .write(is_metric), .write_slot(term.slot[SLOT_W-1:0]),
      .write_data({scope.stage.symbol[INDEX_W-1:0], scope.shape, scope.max_log, used_priors}),
      .read_slot(slot), .read_data({index, its_shape, max_log, priors}));

  // A slot asks so early that its first round may follow its last score at once.
  logic asks, takes, busy_q;
  logic [SLOT_W-1:0] asking_slot, chosen_slot;
  logic [SLOTS-1:0] asking_q, chosen;
  logic [SLOTS*SLOT_W-1:0] numbers;
  lmmse_strobe_delay #(.CLOCKS(serial_types::ASKING_AT - 1))
      delay_asks (.clk, .rst, .in(is_last_metric), .out(asks));
  lmmse_delay #(.WIDTH(SLOT_W), .CLOCKS(serial_types::ASKING_AT - 1))
      delay_slot (.clk, .in(term.slot[SLOT_W-1:0]), .out(asking_slot));
  assign takes = !busy_q && asking_q != 0;
  lmmse_round_robin #(.COUNT(SLOTS))
      arbiter (.clk, .rst, .asking(asking_q), .chosen, .taken(takes));
  lmmse_and_or #(.COUNT(SLOTS), .WIDTH(SLOT_W))
      pick_slot (.chosen, .words(numbers), .word(chosen_slot));

  // A round reads each pair of nodes that differ in the bit `pair_q`, and writes their sum over
  // the first. The masks settle in the pause between two rounds.
  logic [2:0] level_q;
  logic [LANES-1:0] summed_q, own_q, open_q, pair_q, free_q, node_q, others, axes;
  logic [PAUSE:0] paused;
  logic finished_q, reading_q, second_q, round_ends, bit_ends, last_level;
  assign others = open_q & ~own_q;
  assign axes = shape.two_axes ? TOP : '0;
  assign round_ends = reading_q && second_q && node_q == free_q;
  assign bit_ends = free_q == axes;
  assign last_level = 4'(level_q) + 1'b1 == shape.levels;
  lmmse_timeline #(.LAST(PAUSE)) pause (.clk, .rst, .start(begins || round_ends), .clocks(paused));

  genvar m;
  generate
    for (m = 0; m < SLOTS; m++) begin : g_slot
      assign numbers[m*SLOT_W+:SLOT_W] = SLOT_W'(m);
      always_ff @(posedge clk) begin
        if (takes && chosen[m]) asking_q[m] <= 1'b0;
        if (asks && int'(asking_slot) == m) asking_q[m] <= 1'b1;
        scores_read[m] <= round_ends && bit_ends && last_level && int'(slot) == m;
        if (rst) asking_q[m] <= 1'b0;
      end
    end
  endgenerate

  always_ff @(posedge clk) begin
    own_q <= (TOP >> shape.two_axes) >> level_q;
    open_q <= ((~({LANES{1'b1}} >> shape.levels)) >> shape.two_axes) & ~summed_q;
    pair_q <= others == 0 ? own_q : others & -others;  // the lowest of them
    free_q <= (open_q & ~pair_q) | axes;

    if (reading_q) second_q <= !second_q;
    if (reading_q && second_q) node_q <= ((node_q | ~free_q) + 1'b1) & free_q;
    if (round_ends) begin
      reading_q <= 1'b0;
      summed_q <= bit_ends ? '0 : summed_q | pair_q;
      if (bit_ends) begin
        level_q <= level_q + 1'b1;
        finished_q <= last_level;
      end
    end
    if (paused[PAUSE]) begin
      busy_q <= !finished_q;
      reading_q <= !finished_q;
    end
    symbol_valid <= paused[PAUSE] && finished_q;
    begins <= takes;
    if (takes) begin
      busy_q <= 1'b1;
      slot <= chosen_slot;
    end
    if (begins) begin
      symbol <= index;
      shape <= its_shape;
      max_log_q <= max_log;
      finished_q <= '0;
      second_q <= '0;
      level_q <= '0;
      summed_q <= '0;
      node_q <= '0;
    end
    if (rst) begin
      busy_q <= '0;
      begins <= '0;
      reading_q <= '0;
      symbol_valid <= '0;
    end
  end

  // A bit's first round reads the scores, and each later one the sums.
  logic summed, reads_sums_2;
  logic [5:2] pairs;
  logic [1:0] unused_early;
  logic [LANES-1:0] node, node_5;
  logic [W-1:0] score_2, sum_2, word_2, word_3, sum_5;
  lmmse_timeline #(.LAST(5))
      pair_line (.clk, .rst, .start(reading_q && second_q), .clocks({pairs, unused_early}));
  lmmse_delay #(.WIDTH(LANES), .CLOCKS(5)) delay_node (.clk, .in(node_q), .out(node_5));
  assign summed = pairs[5];
  assign node = node_q | (second_q ? pair_q : '0);
  lmmse_serial_scores #(.SLOTS(SLOTS), .W(W)) scores (
      .clk, .rst, .opens(is_metric), .opened_slot(term.slot[SLOT_W-1:0]),
      .two_axes(scope.shape.two_axes), .priors(used_priors), .metric_valid, .slot(metric_slot),
      .location, .metric, .read(reading_q), .read_slot(slot), .read_location(node),
      .score(score_2));
  lmmse_ram #(.WIDTH(W), .DEPTH(2 ** LANES)) sums (
      .clk, .write(summed), .write_slot(1'b0), .write_index(node_5), .write_data(sum_5),
      .read(reading_q), .read_slot(1'b0), .read_index(node), .read_data(sum_2));
  lmmse_delay #(.CLOCKS(2)) delay_source (.clk, .in(summed_q != 0), .out(reads_sums_2));
  assign word_2 = reads_sums_2 ? sum_2 : score_2;
  lmmse_log_sum #(.W(W)) log_sum (
      .clk, .enable(pairs[4:2]), .max_log(max_log_q), .first_only(1'b0),
      .scores({word_2, word_3}), .sums(sum_5));

  logic [5:3] last_pairs;
  logic [2:0] unused_last_early, bit_1, bit_5;
  logic signed [PRIOR_W-1:0] prior_2;
  logic [W-1:0] ratio_3;
  logic [LLR_W-1:0] llr_5;
  logic unused_clamped;
  lmmse_timeline #(.LAST(5)) llr_line (
      .clk, .rst, .start(reading_q && second_q && bit_ends),
      .clocks({last_pairs, unused_last_early}));
  lmmse_delay #(.WIDTH(3), .CLOCKS(4)) delay_bit (.clk, .in(bit_1), .out(bit_5));
  lmmse_fit #(.IN(eq_fmt::exact(W, FRACTION)), .OUT(eq_pkg::LLR), .DEEP(1)) fit (
      .clk, .enable(last_pairs[4:3]), .value(ratio_3), .floored(1'b0), .result(llr_5), .overflowed,
      .clamped(unused_clamped));
  always_ff @(posedge clk) begin
    word_3 <= word_2;
    bit_1 <= shape.two_axes ? {level_q[1:0], node_q[LANES-1]} : level_q;
    prior_2 <= priors[bit_1*PRIOR_W+:PRIOR_W];
    ratio_3 <= word_3 - word_2 - (W'(prior_2) << PRIOR_UP);
    for (int n = 0; n < LANES; n++) begin
      if (begins) symbol_llr[n*LLR_W+:LLR_W] <= '0;
      else if (last_pairs[5] && int'(bit_5) == n) symbol_llr[n*LLR_W+:LLR_W] <= llr_5;
    end
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The operands that the general lanes share, and each term's shift: the step's own values, which
// the forward pass keeps for the backward pass, the reciprocal's segment, and what is looked up.
module lmmse_serial_scalars #(
    parameter int SLOTS = 1, STEPS = 287, STEP_W = 9,
    parameter int A_W = 25, B_W = 18, SHIFT_W = 6,
    // Derived from those above.
    parameter int LANES = serial_types::LOCATION_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire serial_types::table_write_t table_write,

    input  wire logic                                 term_valid,
    input  wire serial_types::term_t                  term,
    input  wire serial_types::scope_t                 scope,
    input  wire logic [STEP_W-1:0]                    step,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr,

    // At WORD_AT.
    input  wire logic [2*eq_pkg::SAMPLE_W-1:0]       sample,
    input  wire logic [2*eq_pkg::PRIOR_MEAN_W-1:0]   known_symbol,
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0] known_variance,

    // The first lane's, at RESULT_AT.
    input  wire logic                result_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t finished,
    input  wire logic [2*A_W-1:0]    result,
    /* verilator lint_on UNUSEDSIGNAL */

    // At WORD_AT. An operand that is not here is zero.
    output      logic               a_is_here,
    output      logic [A_W-1:0]     a,
    output      logic [2*B_W-1:0]   b,
    output      logic [SHIFT_W-1:0] shift,

    output      serial_types::octave_t octave  // for the row lanes' shifts
);
  localparam int DIVISOR_W = eq_fmt::max(eq_pkg::INNOVATION_VARIANCE_W, eq_pkg::SHRINKAGE_W);
  localparam int MEAN_W = eq_pkg::PRIOR_MEAN_W, ERROR_W = eq_pkg::ERROR_W;
  localparam int VARIANCE_W = eq_pkg::PRIOR_VARIANCE_W, PRECISION_W = eq_pkg::PRECISION_W;
  localparam int PRIOR_W = eq_pkg::PRIOR_LLR_W, POINT_W = eq_pkg::POINT_W;
  localparam int SAMPLE_W = eq_pkg::SAMPLE_W, EXPONENT_W = eq_pkg::GAIN_EXPONENT_W;
  localparam int INVERSE_W = eq_fmt::max(eq_pkg::VARIANCE_INVERSE_W, eq_pkg::SHRINKAGE_INVERSE_W);
  localparam int ID_W = serial_types::ID_W, SLOT_W = eq_fmt::index_bits(SLOTS);
  localparam int WORD_AT = serial_types::WORD_AT, RESULT_AT = serial_types::RESULT_AT;

  function automatic logic is(input logic [ID_W-1:0] id, input int operand);
    is = int'(id) == (operand & serial_program::ID);
  endfunction

  // A number after a name is the clock at which it is valid.
  logic [ID_W-1:0] signal;
  logic [SLOT_W-1:0] slot, slot_1, slot_3, finished_slot;
  logic [STEP_W-1:0] step_1, finished_step;
  assign signal = finished.line.result.id;
  assign slot = term.slot[SLOT_W-1:0];
  assign finished_slot = finished.slot[SLOT_W-1:0];
  lmmse_delay #(.WIDTH(SLOT_W + STEP_W))
      delay_step (.clk, .in({slot, step}), .out({slot_1, step_1}));
  lmmse_delay #(.WIDTH(SLOT_W), .CLOCKS(WORD_AT - 1)) delay_slot (.clk, .in(slot_1), .out(slot_3));
  lmmse_delay #(.WIDTH(STEP_W), .CLOCKS(RESULT_AT - 1))
      delay_finished_step (.clk, .in(step_1), .out(finished_step));

  logic [eq_pkg::RECIPROCAL_STARTS_W-1:0] height;
  logic [eq_pkg::RECIPROCAL_DROPS_W-1:0] drop;
  logic [eq_pkg::RECIPROCAL_BITS+1:0] offset;
  logic [INVERSE_W-1:0] inverse;
  lmmse_serial_divisors #(.SLOTS(SLOTS), .DIVISOR_W(DIVISOR_W)) divisors (
      .clk, .rst, .valid(result_valid && finished.line.result.divisor), .slot(finished_slot),
      .divisor(result[DIVISOR_W-1:0]), .octave, .read_slot(slot_3), .height, .drop,
      .offset);
  lmmse_slot_registers #(.WIDTH(INVERSE_W), .SLOTS(SLOTS)) inverses (
      .clk, .write_slot(finished_slot), .write_data(result[INVERSE_W-1:0]),
      .write(result_valid && (is(signal, serial_program::VARIANCE_INVERSE) ||
                              is(signal, serial_program::SHRINKAGE_INVERSE))),
      .read_slot(slot_3), .read_data(inverse));

  logic [EXPONENT_W-1:0] kept_exponent_2, exponent_3, finished_exponent;
  lmmse_serial_shifts #(.SLOTS(SLOTS), .SHIFT_W(SHIFT_W)) shifts (
      .clk, .octave, .term, .scope, .kept_exponent(kept_exponent_2), .shift, .exponent(exponent_3));
  lmmse_delay #(.WIDTH(EXPONENT_W), .CLOCKS(RESULT_AT - WORD_AT))
      delay_exponent (.clk, .in(exponent_3), .out(finished_exponent));

  logic [2*MEAN_W-1:0] prior_mean;
  logic [VARIANCE_W-1:0] prior_variance;
  logic [2*ERROR_W-1:0] error;
  logic [PRECISION_W-1:0] precision_2, precision;
  logic [eq_pkg::NOISE_W-1:0] noise;
  lmmse_ram #(.WIDTH(2 * MEAN_W), .DEPTH(STEPS), .SLOTS(SLOTS), .INDEX_W(STEP_W)) prior_means (
      .clk, .write(result_valid && is(signal, serial_program::PRIOR_MEAN)),
      .write_slot(finished_slot), .write_index(finished_step),
      .write_data({result[A_W+:MEAN_W], result[0+:MEAN_W]}), .read(1'b1), .read_slot(slot_1),
      .read_index(step_1), .read_data(prior_mean));
  lmmse_ram #(.WIDTH(VARIANCE_W), .DEPTH(STEPS), .SLOTS(SLOTS), .INDEX_W(STEP_W)) prior_variances (
      .clk, .write(result_valid && is(signal, serial_program::PRIOR_VARIANCE)),
      .write_slot(finished_slot), .write_index(finished_step), .write_data(result[0+:VARIANCE_W]),
      .read(1'b1), .read_slot(slot_1), .read_index(step_1), .read_data(prior_variance));
  lmmse_ram #(.WIDTH(2 * ERROR_W), .DEPTH(STEPS), .SLOTS(SLOTS), .INDEX_W(STEP_W)) errors (
      .clk, .write(result_valid && is(signal, serial_program::ERROR)), .write_slot(finished_slot),
      .write_index(finished_step), .write_data({result[A_W+:ERROR_W], result[0+:ERROR_W]}),
      .read(1'b1), .read_slot(slot_1), .read_index(step_1), .read_data(error));
  lmmse_ram #(
      .WIDTH(EXPONENT_W + PRECISION_W), .DEPTH(STEPS), .SLOTS(SLOTS), .INDEX_W(STEP_W)
  ) precisions (
      .clk, .write(result_valid && is(signal, serial_program::PRECISION)),
      .write_slot(finished_slot), .write_index(finished_step),
      .write_data({finished_exponent, result[0+:PRECISION_W]}), .read(1'b1), .read_slot(slot),
      .read_index(step), .read_data({kept_exponent_2, precision_2}));
  always_ff @(posedge clk) precision <= precision_2;
  lmmse_delay #(.WIDTH(eq_pkg::NOISE_W), .CLOCKS(WORD_AT))
      delay_noise (.clk, .in(scope.noise[eq_pkg::NOISE_W-1:0]), .out(noise));

  // The tree holds a node's likelier child first, so a point's label is its location with each
  // bit inverted whose prior is negative.
  logic axis;
  logic [eq_pkg::MODULATION_W-1:0] modulation_1;
  logic [LANES-1:0] signs, inverted, location_1;
  logic [2:0] prior_bit;
  logic [PRIOR_W-1:0] prior_1, magnitude_2;
  logic [eq_pkg::PROBABILITIES_W-1:0] bit_probability;
  logic [2*POINT_W-1:0] point;
  logic [eq_pkg::POINT_ENERGY_W-1:0] point_energy;
  logic [eq_pkg::METRIC_ENERGY_W-1:0] metric_energy;
  assign axis = term.location[LANES-1];
  assign prior_bit = scope.shape.two_axes ? {scope.stage.level[1:0], axis} : scope.stage.level;
  genvar n;
  generate
    for (n = 0; n < LANES; n++) begin : g_sign
      assign signs[LANES-1-n] = prior_llr[(n+1)*PRIOR_W-1];
    end
  endgenerate
  assign inverted = !scope.shape.two_axes ? signs :
      axis ? {1'b0, signs[6], signs[4], signs[2], signs[0], 3'b000} :
      {1'b0, signs[7], signs[5], signs[3], signs[1], 3'b000};
  always_ff @(posedge clk) begin
    if (scope.stage.backward) location_1 <= term.location ^ {scope.stage.axis, (LANES - 1)'(0)};
    else location_1 <= term.location ^ (inverted & scope.stage.points);
    modulation_1 <= scope.modulation;
    prior_1 <= prior_llr[prior_bit*PRIOR_W+:PRIOR_W];
    magnitude_2 <= prior_1[PRIOR_W-1] ? -prior_1 : prior_1;
  end
  lmmse_serial_points points (
      .clk, .write(table_write), .modulation(modulation_1), .location(location_1),
      .point, .point_energy, .metric_energy);
  lmmse_rom #(
      .INDEX_W(PRIOR_W), .WIDTH(eq_pkg::PROBABILITIES_W), .DEPTH(eq_pkg::PROBABILITIES_DEPTH),
      .ENTRIES(eq_pkg::PROBABILITIES)
  ) probabilities (.clk, .enable(1'b1), .index(magnitude_2), .entry(bit_probability));

  // Each row says whether the term wants an operand, and what the operand is.
  localparam int A_ROWS = 4, B_ROWS = 14, PAIR_W = 2 * B_W;
  logic [ID_W-1:0] a_id, b_id;
  logic [A_ROWS*(1+A_W)-1:0] a_rows;
  logic [B_ROWS*(1+PAIR_W)-1:0] b_rows;
  lmmse_delay #(.WIDTH(2 * ID_W), .CLOCKS(WORD_AT - 1))
      delay_ids (.clk, .in({term.line.a.id, term.line.b.id}), .out({a_id, b_id}));
  assign a_rows = {
    is(a_id, serial_program::ONE),       A_W'(1),
    is(a_id, serial_program::PRECISION), A_W'(precision),
    is(a_id, serial_program::HEIGHT),    A_W'(height),
    is(a_id, serial_program::DROP),      A_W'(drop)
  };
  assign b_rows = {
    is(b_id, serial_program::ONE),             PAIR_W'(1),
    is(b_id, serial_program::NOISE),           PAIR_W'(noise),
    is(b_id, serial_program::PRIOR_VARIANCE),  PAIR_W'(prior_variance),
    is(b_id, serial_program::OFFSET),          PAIR_W'(offset),
    is(b_id, serial_program::VARIANCE_INVERSE) || is(b_id, serial_program::SHRINKAGE_INVERSE),
        PAIR_W'(inverse),
    is(b_id, serial_program::BIT_PROBABILITY), PAIR_W'(bit_probability),
    is(b_id, serial_program::POINT_ENERGY),    PAIR_W'(point_energy),
    is(b_id, serial_program::METRIC_ENERGY),   PAIR_W'(metric_energy),
    is(b_id, serial_program::POINT),
        B_W'($signed(point[POINT_W+:POINT_W])), B_W'($signed(point[0+:POINT_W])),
    is(b_id, serial_program::SAMPLE),
        B_W'($signed(sample[SAMPLE_W+:SAMPLE_W])), B_W'($signed(sample[0+:SAMPLE_W])),
    is(b_id, serial_program::KNOWN_SYMBOL),
        B_W'($signed(known_symbol[MEAN_W+:MEAN_W])), B_W'($signed(known_symbol[0+:MEAN_W])),
    is(b_id, serial_program::PRIOR_MEAN),
        B_W'($signed(prior_mean[MEAN_W+:MEAN_W])), B_W'($signed(prior_mean[0+:MEAN_W])),
    is(b_id, serial_program::ERROR),
        B_W'($signed(error[ERROR_W+:ERROR_W])), B_W'($signed(error[0+:ERROR_W])),
    is(b_id, serial_program::KNOWN_VARIANCE),  PAIR_W'(known_variance)
  };
  logic b_is_here;
  lmmse_serial_pick #(.ROWS(A_ROWS), .WIDTH(A_W))
      pick_a (.clk, .rows(a_rows), .found(a_is_here), .word(a));
  lmmse_serial_pick #(.ROWS(B_ROWS), .WIDTH(PAIR_W))
      pick_b (.clk, .rows(b_rows), .found(b_is_here), .word(b));

`ifndef SYNTHESIS
  // The datapath itself serves any result but the gains as A, and the gains and the taps as B.
  logic wants_a, wants_b, a_is_due, b_is_due;
  assign wants_a = term.line.a.home == serial_types::HISTORY ||
      term.line.a.id >= ID_W'(serial_program::FIRST_GIVEN);
  assign wants_b = term.line.b.home != serial_types::HISTORY &&
      !is(term.line.b.id, serial_program::TAP) && !is(term.line.b.id, serial_program::ZERO);
  lmmse_strobe_delay #(.CLOCKS(WORD_AT))
      delay_a_due (.clk, .rst, .in(term_valid && wants_a), .out(a_is_due));
  lmmse_strobe_delay #(.CLOCKS(WORD_AT))
      delay_b_due (.clk, .rst, .in(term_valid && wants_b), .out(b_is_due));
  lmmse_assert #(.CLAIM("a line's A is a result or has a row in a_rows"))
      check_a (.clk, .rst, .holds(!a_is_due || a_is_here));
  lmmse_assert #(.CLAIM("a line's B is a tap or a gain, or has a row in b_rows"))
      check_b (.clk, .rst, .holds(!b_is_due || b_is_here));
`endif
endmodule

`default_nettype wire

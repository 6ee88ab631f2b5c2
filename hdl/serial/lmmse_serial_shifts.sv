`timescale 1ns / 1ps
`default_nettype none

// Each term's shift, from its line and from its slot's exponents. The outputs come at WORD_AT.
module lmmse_serial_shifts #(
    parameter int SLOTS = 1, SHIFT_W = 6,
    // Derived from those above.
    parameter int EXPONENT_W = eq_pkg::GAIN_EXPONENT_W
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::octave_t octave,
    input  wire serial_types::term_t   term,
    input  wire serial_types::scope_t  scope,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [EXPONENT_W-1:0] kept_exponent,  // of the term's step, two clocks later

    output      logic [SHIFT_W-1:0]    shift,
    output      logic [EXPONENT_W-1:0] exponent  // the gain's
);
  localparam int DIVISOR_W = eq_fmt::max(eq_pkg::INNOVATION_VARIANCE_W, eq_pkg::SHRINKAGE_W);
  localparam int ZEROS_W = $clog2(DIVISOR_W);

  logic [ZEROS_W-1:0] zeros;
  logic [EXPONENT_W-1:0] new_exponent;
  lmmse_slot_registers #(
      .WIDTH(ZEROS_W + EXPONENT_W), .SLOTS(SLOTS), .SLOT_W(serial_types::SLOT_W)
  ) octaves (
      .clk, .write(octave.valid), .write_slot(octave.slot),
      .write_data({octave.zeros[ZEROS_W-1:0], octave.gain_exponent[EXPONENT_W-1:0]}),
      .read_slot(term.slot), .read_data({zeros, new_exponent}));

  // A number after a name is the clock at which it is valid.
  logic [SHIFT_W-1:0] noise, by_noise_1, by_octave_1, base_1, base_2;
  logic [EXPONENT_W-1:0] new_exponent_2, exponent_2;
  logic backward_2, times_gain_2, over_gain_2;
  assign noise = SHIFT_W'(scope.noise_exponent);
  assign exponent_2 = backward_2 ? kept_exponent : new_exponent_2;
  lmmse_delay #(.WIDTH(EXPONENT_W + 3), .CLOCKS(2)) delay_gain (
      .clk, .out({new_exponent_2, backward_2, times_gain_2, over_gain_2}),
      .in({new_exponent, scope.stage.backward, term.line.flags.times_gain,
           term.line.flags.over_gain}));
  always_ff @(posedge clk) begin
    if (term.line.flags.times_noise) by_noise_1 <= noise;
    else by_noise_1 <= term.line.flags.over_noise ? -noise : '0;
    by_octave_1 <= term.line.flags.over_octave ? SHIFT_W'(zeros) : '0;
    base_1 <= term.line.shift[SHIFT_W-1:0] -
        SHIFT_W'(term.line.flags.over_real && scope.real_symbols);
    base_2 <= base_1 + by_octave_1 + by_noise_1;
    if (times_gain_2) shift <= base_2 + SHIFT_W'(exponent_2);
    else shift <= over_gain_2 ? base_2 - SHIFT_W'(exponent_2) : base_2;
    exponent <= exponent_2;
  end
endmodule

`default_nettype wire

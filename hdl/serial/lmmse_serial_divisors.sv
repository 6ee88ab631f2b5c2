`timescale 1ns / 1ps
`default_nettype none

// Keeps, for each slot's latest divisor, the reciprocal's segment in which it lies. That can be
// read five clocks after the divisor. The divisor's octave comes out after two.
module lmmse_serial_divisors #(
    parameter int SLOTS = 1, DIVISOR_W = 24,
    // Derived from those above.
    parameter int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                  valid,
    input  wire logic [SLOT_W-1:0]     slot,
    input  wire logic [DIVISOR_W-1:0]  divisor,
    output      serial_types::octave_t octave,

    input  wire logic [SLOT_W-1:0]                      read_slot,
    output      logic [eq_pkg::RECIPROCAL_STARTS_W-1:0] height,
    output      logic [eq_pkg::RECIPROCAL_DROPS_W-1:0]  drop,
    output      logic [eq_pkg::RECIPROCAL_BITS+1:0]     offset
);
  localparam int ZEROS_W = eq_fmt::SHIFT_W;

  // A number after a name is the clock at which it is valid.
  logic [4:0] dividing;
  logic [SLOT_W-1:0] slot_2, slot_4;
  logic [ZEROS_W-1:0] zeros_1, zeros_2, exponent_2;
  logic [eq_pkg::RECIPROCAL_STARTS_W-1:0] height_4;
  logic [eq_pkg::RECIPROCAL_DROPS_W-1:0] drop_4;
  logic [eq_pkg::RECIPROCAL_BITS+1:0] offset_4;
  lmmse_timeline #(.LAST(4)) timeline (.clk, .rst, .start(valid), .clocks(dividing));
  lmmse_delay #(.WIDTH(SLOT_W), .CLOCKS(2)) delay_slot (.clk, .in(slot), .out(slot_2));
  lmmse_delay #(.WIDTH(SLOT_W), .CLOCKS(2)) delay_slot_again (.clk, .in(slot_2), .out(slot_4));
  lmmse_reciprocal_segment #(.IN_W(DIVISOR_W)) segment (
      .clk, .enable(dividing[3:0]), .value(divisor), .zeros(zeros_1), .height(height_4),
      .drop(drop_4), .offset(offset_4));
  lmmse_slot_registers #(
      .WIDTH($bits(height) + $bits(drop) + $bits(offset)), .SLOTS(SLOTS)
  ) segments (
      .clk, .write(dividing[4]), .write_slot(slot_4), .write_data({height_4, drop_4, offset_4}),
      .read_slot, .read_data({height, drop, offset}));

  logic [ZEROS_W-1:0] exponents[DIVISOR_W];  // the gain's, for each count of zeros
  genvar n;
  generate
    for (n = 0; n < DIVISOR_W; n++) begin : g_exponent
      localparam int EXPONENT = serial_scales::gain_exponent(n);
      assign exponents[n] = ZEROS_W'(EXPONENT);
    end
  endgenerate
  always_ff @(posedge clk) begin
    zeros_2 <= zeros_1;
    exponent_2 <= exponents[zeros_1[$clog2(DIVISOR_W)-1:0]];
  end
  assign octave.valid = dividing[2];
  assign octave.slot = serial_types::SLOT_W'(slot_2);
  assign octave.zeros = zeros_2;
  assign octave.gain_exponent = exponent_2;
endmodule

`default_nettype wire

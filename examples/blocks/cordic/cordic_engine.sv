`timescale 1ns / 1ps

// Makes STEPS micro-rotations in one pair of signed formats, one at each clock. The first reads the
// input, which is taken at that clock. The result stands in the registers until it is taken.
module cordic_engine
  import fit_pkg::*;
  import cordic_pkg::*;
#(
    parameter int FIRST = 0,  // the stage of its first step
    parameter int STEPS = 6,
    parameter int IN_FORMAT = SAMPLE_FORMAT,
    parameter int IN_ANGLE_FORMAT = ANGLE_FORMAT,
    parameter int OUT_FORMAT = EARLY_FORMAT,
    parameter int OUT_ANGLE_FORMAT = REST_FORMAT
) (
    input  logic                                        clk,
    input  logic                                        rst,
    input  logic        [            STEPS*TABLE_W-1:0] turns,      // each step's, the first lowest
    input  logic signed [       word_of(IN_FORMAT)-1:0] in_re,
    input  logic signed [       word_of(IN_FORMAT)-1:0] in_im,
    input  logic signed [ word_of(IN_ANGLE_FORMAT)-1:0] in_angle,
    input  logic                                        in_last,
    input  logic                                        in_valid,
    output logic                                        in_ready,
    output logic signed [      word_of(OUT_FORMAT)-1:0] out_re,
    output logic signed [      word_of(OUT_FORMAT)-1:0] out_im,
    output logic signed [word_of(OUT_ANGLE_FORMAT)-1:0] out_angle,
    output logic                                        out_last,
    output logic                                        out_valid,
    input  logic                                        out_ready
);
  localparam int IN_F = fraction_of(IN_FORMAT), OUT_F = fraction_of(OUT_FORMAT);
  localparam int IN_ANGLE_F = fraction_of(IN_ANGLE_FORMAT);
  localparam int OUT_ANGLE_F = fraction_of(OUT_ANGLE_FORMAT);
  // Each sum is exact. A value's fraction has room for the last step's shift.
  localparam int VALUE_F = max(IN_F, OUT_F) + FIRST + STEPS - 1;
  localparam int VALUE_W =
      VALUE_F + max(word_of(IN_FORMAT) - IN_F, word_of(OUT_FORMAT) - OUT_F) + 1;
  localparam int LEFT_F = max(max(IN_ANGLE_F, OUT_ANGLE_F), TABLE_F);
  localparam int LEFT_W = LEFT_F + 1 + max(
      max(word_of(IN_ANGLE_FORMAT) - IN_ANGLE_F, word_of(OUT_ANGLE_FORMAT) - OUT_ANGLE_F),
      TABLE_W - TABLE_F + 1
  );
  localparam int STEP_W = $clog2(STEPS);

  logic [STEP_W-1:0] step_q;
  logic starting, ending, working, clockwise;
  logic signed [VALUE_W-1:0] re, im, shifted_re, shifted_im, exact_re, exact_im;
  logic signed [LEFT_W-1:0] left, turn, exact_left;
  table_t turn_code;
  logic [word_of(OUT_FORMAT)-1:0] next_re, next_im;
  logic [word_of(OUT_ANGLE_FORMAT)-1:0] next_angle;

  assign starting = step_q == 0;
  assign ending = step_q == STEP_W'(STEPS - 1);
  assign in_ready = starting && (!out_valid || out_ready);
  assign working = !starting || (in_valid && in_ready);

  assign re = starting ? VALUE_W'(in_re) <<< (VALUE_F - IN_F)
                       : VALUE_W'(out_re) <<< (VALUE_F - OUT_F);
  assign im = starting ? VALUE_W'(in_im) <<< (VALUE_F - IN_F)
                       : VALUE_W'(out_im) <<< (VALUE_F - OUT_F);
  assign left = starting ? LEFT_W'(in_angle) <<< (LEFT_F - IN_ANGLE_F)
                         : LEFT_W'(out_angle) <<< (LEFT_F - OUT_ANGLE_F);

  assign turn_code = turns[step_q*TABLE_W+:TABLE_W];
  assign turn = LEFT_W'(turn_code) <<< (LEFT_F - TABLE_F);
  assign shifted_re = (re >>> FIRST) >>> step_q;
  assign shifted_im = (im >>> FIRST) >>> step_q;
  assign clockwise = left[LEFT_W-1];
  assign exact_re = clockwise ? re + shifted_im : re - shifted_im;
  assign exact_im = clockwise ? im - shifted_re : im + shifted_re;
  assign exact_left = clockwise ? left + turn : left - turn;

  fit #(
      .EXACT_W(VALUE_W),
      .EXACT_F(VALUE_F),
      .FORMAT (OUT_FORMAT)
  ) fit_re (
      .exact(exact_re),
      .code (next_re)
  );
  fit #(
      .EXACT_W(VALUE_W),
      .EXACT_F(VALUE_F),
      .FORMAT (OUT_FORMAT)
  ) fit_im (
      .exact(exact_im),
      .code (next_im)
  );
  fit #(
      .EXACT_W(LEFT_W),
      .EXACT_F(LEFT_F),
      .FORMAT (OUT_ANGLE_FORMAT)
  ) fit_angle (
      .exact(exact_left),
      .code (next_angle)
  );

  always_ff @(posedge clk) begin
    if (out_ready) out_valid <= 1'b0;
    if (working) begin
      step_q <= ending ? '0 : step_q + 1'b1;
      out_re <= next_re;
      out_im <= next_im;
      out_angle <= next_angle;
      out_valid <= ending;
    end
    if (in_ready) out_last <= in_last;
    if (rst) begin
      step_q <= '0;
      out_valid <= 1'b0;
    end
  end
endmodule

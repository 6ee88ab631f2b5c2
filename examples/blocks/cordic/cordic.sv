`timescale 1ns / 1ps

// cordic.py in RTL. It takes a sample and its angle together, a pair in six clocks. One engine makes
// the early stages while another makes the late ones of the sample before, and then the gain is
// taken out. It follows any formats in which the samples and the angles are signed.
module cordic
  import cordic_pkg::*;
(
    input  logic                  clk,
    input  logic                  rst,
    input  logic [2*SAMPLE_W-1:0] sample,        // the real part lowest
    input  logic                  sample_valid,
    output logic                  sample_ready,
    input  logic                  sample_last,
    input  logic [   ANGLE_W-1:0] angle,
    input  logic                  angle_valid,
    output logic                  angle_ready,
    output logic [2*TURNED_W-1:0] turned,
    output logic                  turned_valid,
    input  logic                  turned_ready,
    output logic                  turned_last
);
  localparam int STAGES = 12, HALF = STAGES / 2;
  // ANGLES, the first lowest, and GAIN, cut off far below any format's last bit.
  localparam int EXACT_F = 48;
  localparam logic [STAGES*EXACT_F-1:0] EXACT_ANGLES = {
    48'h001fffffd555, 48'h003ffffeaaaa, 48'h007ffff55556, 48'h00ffffaaaadd,
    48'h01fffd555bbb, 48'h03ffeaab776e, 48'h07ff556eea5d, 48'h0ffaaddb967e,
    48'h1fd5ba9aac2f, 48'h3eb6ebf25901, 48'h76b19c1586ed, 48'hc90fdaa22168
  };
  localparam logic [EXACT_F-1:0] EXACT_GAIN = 48'h9b74ee0fe6a7;

  logic [STAGES*TABLE_W-1:0] turns;
  gain_t gain;

  for (genvar stage = 0; stage < STAGES; stage++) begin : table_entry
    fit #(
        .EXACT_W(EXACT_F + 1),
        .EXACT_F(EXACT_F),
        .FORMAT (TABLE_FORMAT)
    ) fit_turn (
        .exact({1'b0, EXACT_ANGLES[stage*EXACT_F+:EXACT_F]}),
        .code (turns[stage*TABLE_W+:TABLE_W])
    );
  end
  fit #(
      .EXACT_W(EXACT_F + 1),
      .EXACT_F(EXACT_F),
      .FORMAT (GAIN_FORMAT)
  ) fit_gain (
      .exact({1'b0, EXACT_GAIN}),
      .code (gain)
  );

  early_t early_re, early_im;
  late_t late_re, late_im;
  rest_t rest;
  late_rest_t unused_rest;
  logic room, early_valid, early_ready, early_last, late_valid, late_ready, late_last;

  assign sample_ready = room && angle_valid;
  assign angle_ready  = room && sample_valid;

  cordic_engine #(
      .FIRST(0),
      .STEPS(HALF),
      .IN_FORMAT(SAMPLE_FORMAT),
      .IN_ANGLE_FORMAT(ANGLE_FORMAT),
      .OUT_FORMAT(EARLY_FORMAT),
      .OUT_ANGLE_FORMAT(REST_FORMAT)
  ) early (
      .clk,
      .rst,
      .turns(turns[0+:HALF*TABLE_W]),
      .in_re(sample[0+:SAMPLE_W]),
      .in_im(sample[SAMPLE_W+:SAMPLE_W]),
      .in_angle(angle),
      .in_last(sample_last),
      .in_valid(sample_valid && angle_valid),
      .in_ready(room),
      .out_re(early_re),
      .out_im(early_im),
      .out_angle(rest),
      .out_last(early_last),
      .out_valid(early_valid),
      .out_ready(early_ready)
  );

  cordic_engine #(
      .FIRST(HALF),
      .STEPS(HALF),
      .IN_FORMAT(EARLY_FORMAT),
      .IN_ANGLE_FORMAT(REST_FORMAT),
      .OUT_FORMAT(LATE_FORMAT),
      .OUT_ANGLE_FORMAT(LATE_REST_FORMAT)
  ) late (
      .clk,
      .rst,
      .turns(turns[HALF*TABLE_W+:HALF*TABLE_W]),
      .in_re(early_re),
      .in_im(early_im),
      .in_angle(rest),
      .in_last(early_last),
      .in_valid(early_valid),
      .in_ready(early_ready),
      .out_re(late_re),
      .out_im(late_im),
      .out_angle(unused_rest),
      .out_last(late_last),
      .out_valid(late_valid),
      .out_ready(late_ready)
  );

  localparam int SCALED_W = LATE_W + GAIN_W;

  logic signed [GAIN_W:0] factor;
  logic signed [SCALED_W-1:0] scaled_re, scaled_im;
  turned_t turned_re, turned_im;

  assign factor = (GAIN_W + 1)'(gain);
  assign scaled_re = late_re * factor;
  assign scaled_im = late_im * factor;
  fit #(
      .EXACT_W(SCALED_W),
      .EXACT_F(LATE_F + GAIN_F),
      .FORMAT (TURNED_FORMAT)
  ) fit_re (
      .exact(scaled_re),
      .code (turned_re)
  );
  fit #(
      .EXACT_W(SCALED_W),
      .EXACT_F(LATE_F + GAIN_F),
      .FORMAT (TURNED_FORMAT)
  ) fit_im (
      .exact(scaled_im),
      .code (turned_im)
  );

  assign late_ready = !turned_valid || turned_ready;

  always_ff @(posedge clk) begin
    if (late_ready) begin
      turned <= {turned_im, turned_re};
      turned_valid <= late_valid;
      turned_last <= late_last;
    end
    if (rst) turned_valid <= 1'b0;
  end
endmodule

`timescale 1ns / 1ps

// smoother.py in RTL, for any formats. It takes a sample at each clock, and answers at the next.
module smoother
  import fit_pkg::*;
  import smoother_pkg::*;
(
    input  logic clk,
    input  logic rst,
    input  x_t   x,
    input  logic x_valid,
    output logic x_ready,
    input  logic x_last,
    output y_t   y,
    output logic y_valid,
    input  logic y_ready,
    output logic y_last
);
  // Each sum is exact: it has the finer fraction, the greater range, a carry and a sign.
  localparam int GAP_F = max(X_F, Y_F);
  localparam int GAP_W = GAP_F + max(X_W - X_F, Y_W - Y_F) + 2;
  localparam int SUM_F = max(Y_F, STEP_F);
  localparam int SUM_W = SUM_F + max(Y_W - Y_F, STEP_W - STEP_F) + 2;

  logic signed [GAP_W-1:0] gap;
  logic signed [SUM_W-1:0] sum;
  step_t step;
  y_t next_y;

  assign gap = (GAP_W'(x) <<< (GAP_F - X_F)) - (GAP_W'(y) <<< (GAP_F - Y_F));
  fit #(
      .EXACT_W(GAP_W),
      .EXACT_F(GAP_F + 3),  // divides by 8
      .FORMAT (STEP_FORMAT)
  ) fit_step (
      .exact(gap),
      .code (step)
  );

  assign sum = (SUM_W'(y) <<< (SUM_F - Y_F)) + (SUM_W'(step) <<< (SUM_F - STEP_F));
  fit #(
      .EXACT_W(SUM_W),
      .EXACT_F(SUM_F),
      .FORMAT (Y_FORMAT)
  ) fit_y (
      .exact(sum),
      .code (next_y)
  );

  assign x_ready = !y_valid || y_ready;

  always_ff @(posedge clk) begin
    if (x_ready) y_valid <= x_valid;
    if (x_valid && x_ready) begin
      y <= next_y;
      y_last <= x_last;
    end
    if (rst) begin
      y <= '0;
      y_valid <= 1'b0;
    end
  end
endmodule

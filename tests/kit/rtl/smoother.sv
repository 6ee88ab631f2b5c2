// smoother.py in RTL, for formats in which step and y have one fraction and nothing overflows.
module smoother
  import smoother_pkg::*;
(
    input  logic                  clk,
    input  logic                  rst,
    input  logic signed [X_W-1:0] x,
    input  logic                  x_valid,
    output logic                  x_ready,
    input  logic                  x_last,
    output logic signed [Y_W-1:0] y,
    output logic                  y_valid,
    input  logic                  y_ready,
    output logic                  y_last
);
  logic signed [Y_W:0] gap;
  logic signed [STEP_W-1:0] step;

  assign gap = ((Y_W + 1)'(x) <<< (Y_F - X_F)) - (Y_W + 1)'(y);
  assign step = STEP_W'((gap + 4) >>> 3);
  assign x_ready = !y_valid || y_ready;

  always_ff @(posedge clk) begin
    if (x_ready) y_valid <= x_valid;
    if (x_valid && x_ready) begin
      y <= y + Y_W'(step);
      y_last <= x_last;
    end
    if (rst) begin
      y <= 0;
      y_valid <= 0;
    end
  end
endmodule

// A signed complex vector, or its conjugate, times one complex factor, exactly. One clock.
module lmmse_scale #(
    parameter int LENGTH = 2,
    parameter int A = eq_fmt::exact(8, 4),
    parameter int B = eq_fmt::exact(8, 4),
    parameter bit CONJUGATE = 0,
    localparam int A_W = eq_fmt::word(A),
    localparam int B_W = eq_fmt::word(B),
    localparam int W = eq_fmt::word(eq_fmt::product(A, B, 2))
) (
    input  logic                    clk,
    input  logic                    enable,
    input  logic [2*LENGTH*A_W-1:0] a,
    input  logic [       2*B_W-1:0] b,
    output logic [  2*LENGTH*W-1:0] product
);
  function automatic logic [2*W-1:0] times(input logic [2*A_W-1:0] x);
    logic signed [W-1:0] x_re, x_im, b_re, b_im;
    x_re = W'($signed(x[0+:A_W]));
    x_im = W'($signed(x[A_W+:A_W]));
    b_re = W'($signed(b[0+:B_W]));
    b_im = W'($signed(b[B_W+:B_W]));
    if (CONJUGATE) times = {x_re * b_im - x_im * b_re, x_re * b_re + x_im * b_im};
    else times = {x_re * b_im + x_im * b_re, x_re * b_re - x_im * b_im};
  endfunction

  always_ff @(posedge clk) begin
    if (enable) for (int i = 0; i < LENGTH; i++) product[2*i*W+:2*W] <= times(a[2*i*A_W+:2*A_W]);
  end
endmodule

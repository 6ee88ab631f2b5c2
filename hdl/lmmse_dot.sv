// The sum of COUNT real products a[i] b[i], exactly. One clock.
module lmmse_dot #(
    parameter int COUNT = 2,
    parameter int A = eq_fmt::exact(8, 4),
    parameter int B = eq_fmt::exact(8, 4),
    parameter bit CONJUGATE = 0,  // subtract the odd products: Re(a^T b) in place of Re(a' b)
    localparam int A_W = eq_fmt::word(A),
    localparam int B_W = eq_fmt::word(B),
    localparam int W = eq_fmt::word(eq_fmt::product(A, B, COUNT))
) (
    input  logic                 clk,
    input  logic                 enable,
    input  logic [COUNT*A_W-1:0] a,
    input  logic [COUNT*B_W-1:0] b,
    output logic [        W-1:0] product
);
  localparam bit A_SIGNED = eq_fmt::is_signed(A), B_SIGNED = eq_fmt::is_signed(B);

  function automatic logic [W-1:0] total(input logic [COUNT*A_W-1:0] xs, input logic [COUNT*B_W-1:0] ys);
    logic [A_W-1:0] x;
    logic [B_W-1:0] y;
    logic signed [W-1:0] left, right, term;
    total = '0;
    for (int i = 0; i < COUNT; i++) begin
      x = xs[i*A_W+:A_W];
      y = ys[i*B_W+:B_W];
      left = A_SIGNED ? W'($signed(x)) : W'(x);
      right = B_SIGNED ? W'($signed(y)) : W'(y);
      term = left * right;
      total = CONJUGATE && i % 2 == 1 ? total - term : total + term;
    end
  endfunction

  always_ff @(posedge clk) if (enable) product <= total(a, b);
endmodule

// COUNT real values, each times the same real factor, exactly. One clock.
module lmmse_times #(
    parameter int COUNT = 1,
    parameter int A = eq_fmt::exact(8, 4),
    parameter int B = eq_fmt::exact(8, 4),
    parameter bit CONJUGATE = 0,  // take the values as complex pairs, and conjugate them
    localparam int A_W = eq_fmt::word(A),
    localparam int B_W = eq_fmt::word(B),
    localparam int W = eq_fmt::word(eq_fmt::product(A, B, 1))
) (
    input  logic                 clk,
    input  logic                 enable,
    input  logic [COUNT*A_W-1:0] a,
    input  logic [      B_W-1:0] b,
    output logic [  COUNT*W-1:0] product
);
  localparam bit A_SIGNED = eq_fmt::is_signed(A), B_SIGNED = eq_fmt::is_signed(B);

  function automatic logic [W-1:0] times(input logic [A_W-1:0] x, input logic negated);
    logic signed [W-1:0] left, right;
    left = A_SIGNED ? W'($signed(x)) : W'(x);
    right = B_SIGNED ? W'($signed(b)) : W'(b);
    times = negated ? -(left * right) : left * right;
  endfunction

  always_ff @(posedge clk) begin
    if (enable) begin
      for (int i = 0; i < COUNT; i++) begin
        product[i*W+:W] <= times(a[i*A_W+:A_W], CONJUGATE && i % 2 == 1);
      end
    end
  end
endmodule

// The complex inner product a^T b, or a' b, of two signed vectors, exactly. One clock.
// Here and everywhere, element i of a complex vector is {imaginary, real} at index 2 i.
module lmmse_inner #(
    parameter int LENGTH = 2,
    parameter int A = eq_fmt::exact(8, 4),
    parameter int B = eq_fmt::exact(8, 4),
    parameter bit CONJUGATE = 0,
    localparam int A_W = eq_fmt::word(A),
    localparam int B_W = eq_fmt::word(B),
    localparam int W = eq_fmt::word(eq_fmt::product(A, B, 2 * LENGTH))
) (
    input  logic                    clk,
    input  logic                    enable,
    input  logic [2*LENGTH*A_W-1:0] a,
    input  logic [2*LENGTH*B_W-1:0] b,
    output logic [         2*W-1:0] product
);
  function automatic logic [2*LENGTH*B_W-1:0] swapped(input logic [2*LENGTH*B_W-1:0] values);
    for (int i = 0; i < 2 * LENGTH; i++) swapped[i*B_W+:B_W] = values[(i^1)*B_W+:B_W];
  endfunction

  logic [2*LENGTH*B_W-1:0] b_swapped;
  assign b_swapped = swapped(b);
  lmmse_dot #(.COUNT(2 * LENGTH), .A(A), .B(B), .CONJUGATE(!CONJUGATE))
      real_part (.clk, .enable, .a, .b, .product(product[0+:W]));
  lmmse_dot #(.COUNT(2 * LENGTH), .A(A), .B(B), .CONJUGATE(CONJUGATE))
      imaginary_part (.clk, .enable, .a, .b(b_swapped), .product(product[W+:W]));
endmodule

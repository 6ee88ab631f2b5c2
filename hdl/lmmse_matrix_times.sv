// A Hermitian matrix times a complex vector, or its conjugate, exactly. One clock.
// A Hermitian matrix is LENGTH x LENGTH reals: for i < j, the real part of element (i, j) is
// at index i LENGTH + j, and its imaginary part at j LENGTH + i.
module lmmse_matrix_times #(
    parameter int LENGTH = 2,
    parameter int A = eq_fmt::exact(8, 4),
    parameter int B = eq_fmt::exact(8, 4),
    parameter bit CONJUGATE = 0,
    localparam int A_W = eq_fmt::word(A),
    localparam int B_W = eq_fmt::word(B),
    localparam int W = eq_fmt::word(eq_fmt::product(A, B, 2 * LENGTH))
) (
    input  logic                         clk,
    input  logic                         enable,
    input  logic [LENGTH*LENGTH*A_W-1:0] a,
    input  logic [     2*LENGTH*B_W-1:0] b,
    output logic [       2*LENGTH*W-1:0] product
);
  function automatic logic [2*LENGTH*W-1:0] rows(
      input logic [LENGTH*LENGTH*A_W-1:0] matrix, input logic [2*LENGTH*B_W-1:0] vector);
    logic signed [W-1:0] a_re, a_im, b_re, b_im, re, im;
    for (int i = 0; i < LENGTH; i++) begin
      re = '0;
      im = '0;
      for (int j = 0; j < LENGTH; j++) begin
        a_re = W'($signed(matrix[(i < j ? i * LENGTH + j : j * LENGTH + i)*A_W+:A_W]));
        a_im = W'($signed(matrix[(i < j ? j * LENGTH + i : i * LENGTH + j)*A_W+:A_W]));
        b_re = W'($signed(vector[2*j*B_W+:B_W]));
        b_im = W'($signed(vector[(2*j+1)*B_W+:B_W]));
        // Conjugates change the signs of products, so that no operand needs another bit.
        re   = re + a_re * b_re;
        im   = CONJUGATE ? im - a_re * b_im : im + a_re * b_im;
        if (i != j) begin
          re = (i < j) == CONJUGATE ? re + a_im * b_im : re - a_im * b_im;
          im = i < j ? im + a_im * b_re : im - a_im * b_re;
        end
      end
      rows[2*i*W+:2*W] = {im, re};
    end
  endfunction

  always_ff @(posedge clk) if (enable) product <= rows(a, b);
endmodule

// The upper triangle of a b', or of a b^T + (a b^T)', exactly. One clock.
// It is laid out as lmmse_matrix_times describes, with a real diagonal.
module lmmse_outer #(
    parameter int LENGTH = 2,
    parameter int A = eq_fmt::exact(8, 4),
    parameter int B = eq_fmt::exact(8, 4),
    parameter bit SYMMETRISED = 0,  // the second form
    localparam int A_W = eq_fmt::word(A),
    localparam int B_W = eq_fmt::word(B),
    localparam int W = eq_fmt::word(eq_fmt::product(A, B, SYMMETRISED ? 4 : 2))
) (
    input  logic                       clk,
    input  logic                       enable,
    input  logic [   2*LENGTH*A_W-1:0] a,
    input  logic [   2*LENGTH*B_W-1:0] b,
    output logic [LENGTH*LENGTH*W-1:0] product
);
  function automatic logic [W-1:0] times(input logic [A_W-1:0] x, input logic [B_W-1:0] y);
    times = W'($signed(x)) * W'($signed(y));
  endfunction

  // Of x y in the second form, and of x conj(y) in the first.
  function automatic logic [W-1:0] real_part(input logic [2*A_W-1:0] x, input logic [2*B_W-1:0] y);
    logic [W-1:0] reals, imaginaries;
    reals = times(x[0+:A_W], y[0+:B_W]);
    imaginaries = times(x[A_W+:A_W], y[B_W+:B_W]);
    real_part = SYMMETRISED ? reals - imaginaries : reals + imaginaries;
  endfunction

  function automatic logic [W-1:0] imaginary_part(input logic [2*A_W-1:0] x, input logic [2*B_W-1:0] y);
    logic [W-1:0] from_x, from_y;
    from_x = times(x[A_W+:A_W], y[0+:B_W]);
    from_y = times(x[0+:A_W], y[B_W+:B_W]);
    imaginary_part = SYMMETRISED ? from_x + from_y : from_x - from_y;
  endfunction

  function automatic logic [LENGTH*LENGTH*W-1:0] triangle(
      input logic [2*LENGTH*A_W-1:0] xs, input logic [2*LENGTH*B_W-1:0] ys);
    logic [2*A_W-1:0] x_i, x_j;
    logic [2*B_W-1:0] y_i, y_j;
    logic [W-1:0] re, im;
    for (int i = 0; i < LENGTH; i++) begin
      x_i = xs[2*i*A_W+:2*A_W];
      y_i = ys[2*i*B_W+:2*B_W];
      triangle[(i*LENGTH+i)*W+:W] = real_part(x_i, y_i) << SYMMETRISED;
      for (int j = i + 1; j < LENGTH; j++) begin
        x_j = xs[2*j*A_W+:2*A_W];
        y_j = ys[2*j*B_W+:2*B_W];
        re  = real_part(x_i, y_j);
        im  = imaginary_part(x_i, y_j);
        if (SYMMETRISED) begin
          re = re + real_part(x_j, y_i);
          im = im - imaginary_part(x_j, y_i);
        end
        triangle[(i*LENGTH+j)*W+:W] = re;
        triangle[(j*LENGTH+i)*W+:W] = im;
      end
    end
  endfunction

  always_ff @(posedge clk) if (enable) product <= triangle(a, b);
endmodule

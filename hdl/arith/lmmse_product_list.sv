`timescale 1ns / 1ps
`default_nettype none

// Lists the real products that each output adds up, as {negated, b, a}. It computes nothing.
// A complex number is PARTS reals, the real part first; with one part, everything is real.
//   GRID          out[i] = sum of a[i][j] b[j], all real. Each of GROUPS runs of rows has its own
//                 b. CONJUGATE takes a's elements as complex pairs.
//   COMPLEX_GRID  out[i] = sum of a[i][j] b[j], or of conj(a[i][j]) b[j]
//   HERMITIAN     out = a b, or a conj(b), for a Hermitian matrix a, laid out as eq_fold says
//   OUTER         out = a b', as a Hermitian matrix
//   SYMMETRISED   out = a b^T + (a b^T)'
// Conjugates change the signs of products, so that no operand needs another bit.
module lmmse_product_list #(
    parameter int FORM = eq_fold::GRID,
    parameter int ROWS = 1, GROUPS = 1, PARTS = 1,
    parameter bit CONJUGATE = 0,
    parameter bit REGISTERED = 0,  // one clock, or only wires
    parameter int A_W = 8, B_W = 8, A_COUNT = 1, B_COUNT = 1, OUTPUTS = 1, TERMS = 1,
    // Derived from those above.
    parameter int W = 1 + B_W + A_W
) (
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic clk,
    input  wire logic enable,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [A_COUNT*A_W-1:0]     a,
    input  wire logic [B_COUNT*B_W-1:0]     b,
    output      logic [OUTPUTS*TERMS*W-1:0] terms
);
  localparam int ALL_W = OUTPUTS * TERMS * W, AS_W = A_COUNT * A_W, BS_W = B_COUNT * B_W;
  localparam int X_W = PARTS * A_W, Y_W = PARTS * B_W, PAIR_W = PARTS * W;

  // The products in part p of x y, either of which may be conjugated.
  function automatic logic [PAIR_W-1:0] times(
      input logic [X_W-1:0] x, input logic [Y_W-1:0] y, input int p, input bit conjugate_x,
      input bit conjugate_y);
    for (int q = 0; q < PARTS; q++) begin
      times[q*W+:W] = {
        (q == 1 && (p == 0) != conjugate_x) != (conjugate_y && p != q),
        y[(p^q)*B_W+:B_W],
        x[q*A_W+:A_W]
      };
    end
  endfunction

  generate
    if (FORM == eq_fold::GRID) begin : g_grid
      function automatic logic [ALL_W-1:0] listed(input logic [AS_W-1:0] xs,
          input logic [BS_W-1:0] ys);
        for (int n = 0; n < ROWS * TERMS; n++) begin
          listed[n*W+:W] = {
            CONJUGATE && PARTS == 2 && n % 2 == 1,
            ys[(n*GROUPS/(ROWS*TERMS)*TERMS+n%TERMS)*B_W+:B_W],
            xs[n*A_W+:A_W]
          };
        end
      endfunction
      if (REGISTERED) begin : g_registered
        always_ff @(posedge clk) if (enable) terms <= listed(a, b);
      end else begin : g_wires
        assign terms = listed(a, b);
      end

    end else if (FORM == eq_fold::COMPLEX_GRID) begin : g_complex_grid
      localparam int COLUMNS = TERMS / PARTS;
      function automatic logic [ALL_W-1:0] listed(input logic [AS_W-1:0] xs,
          input logic [BS_W-1:0] ys);
        for (int out = 0; out < OUTPUTS; out++) begin
          for (int j = 0; j < COLUMNS; j++) begin
            listed[(out*COLUMNS+j)*PAIR_W+:PAIR_W] =
                times(xs[(out/PARTS*COLUMNS+j)*X_W+:X_W], ys[j*Y_W+:Y_W], out % PARTS, CONJUGATE,
                    0);
          end
        end
      endfunction
      if (REGISTERED) begin : g_registered
        always_ff @(posedge clk) if (enable) terms <= listed(a, b);
      end else begin : g_wires
        assign terms = listed(a, b);
      end

    end else if (FORM == eq_fold::HERMITIAN) begin : g_hermitian
      // A matrix of one row is narrower than the element off the diagonal, which it lacks.
      localparam int MATRIX_W = eq_fmt::max(AS_W, X_W);
      // The diagonal's one product comes first, then each element off it in turn.
      function automatic logic [ALL_W-1:0] listed(input logic [MATRIX_W-1:0] xs,
          input logic [BS_W-1:0] ys);
        for (int p = 0; p < PARTS; p++) begin
          for (int j = 0; j < ROWS; j++) begin
            listed[(j*PARTS+p)*TERMS*W+:W] = {
              CONJUGATE && p == 1, ys[(j*PARTS+p)*B_W+:B_W], xs[(PARTS*j*(j+1)/2+j)*A_W+:A_W]
            };
            for (int i = 0; i < j; i++) begin
              listed[((i*PARTS+p)*TERMS+1+(j-1)*PARTS)*W+:PAIR_W] =
                  times(xs[(PARTS*(j*(j-1)/2+i)+j)*A_W+:X_W], ys[j*Y_W+:Y_W], p, 0, CONJUGATE);
              listed[((j*PARTS+p)*TERMS+1+i*PARTS)*W+:PAIR_W] =
                  times(xs[(PARTS*(j*(j-1)/2+i)+j)*A_W+:X_W], ys[i*Y_W+:Y_W], p, 1, CONJUGATE);
            end
          end
        end
      endfunction
      if (REGISTERED) begin : g_registered
        always_ff @(posedge clk) if (enable) terms <= listed(MATRIX_W'(a), b);
      end else begin : g_wires
        assign terms = listed(MATRIX_W'(a), b);
      end

    end else begin : g_outer
      function automatic logic [ALL_W-1:0] listed(input logic [AS_W-1:0] xs,
          input logic [BS_W-1:0] ys);
        for (int j = 0; j < ROWS; j++) begin
          for (int n = 0; n <= PARTS * j; n++) begin
            listed[(PARTS*j*(j-1)/2+j+n)*TERMS*W+:PAIR_W] =
                times(xs[n/PARTS*X_W+:X_W], ys[j*Y_W+:Y_W], n % PARTS, 0, FORM == eq_fold::OUTER);
            if (FORM == eq_fold::SYMMETRISED) begin
              listed[(PARTS*j*(j-1)/2+j+n+1)*TERMS*W-1-:PAIR_W] =
                  times(xs[j*X_W+:X_W], ys[n/PARTS*Y_W+:Y_W], n % PARTS, 1, 1);
            end
          end
        end
      endfunction
      if (REGISTERED) begin : g_registered
        always_ff @(posedge clk) if (enable) terms <= listed(a, b);
      end else begin : g_wires
        assign terms = listed(a, b);
      end
    end
  endgenerate
endmodule

`default_nettype wire

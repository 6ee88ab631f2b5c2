`timescale 1ns / 1ps

// fir.py in RTL. It takes a sample at each clock, and has three stages that stall together:
// the delay line, the products and their sum. It follows any formats in which x is signed.
module fir
  import fit_pkg::*;
  import fir_pkg::*;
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
  localparam int LENGTH = 11, CENTRE = 5, OUTER = 3, INNER = 2;
  localparam int TAP_F = 16;
  localparam logic [6*32-1:0] TAPS = {
    32'sd27066, 32'sd19170, 32'sd4910, -32'sd1898, -32'sd1074, 32'sd197
  };  // the first lowest

  localparam int CENTRE_W = CENTRE_TAP_W + X_W;
  localparam int CENTRE_F = CENTRE_TAP_F + X_F;
  // Each sum is exact: it has the finest fraction, the greatest range, its carries and a sign.
  localparam int PART_F = max(OUTER_SUM_F, OUTER_PRODUCT_F);
  localparam int PART_W =
      PART_F + max(OUTER_SUM_W - OUTER_SUM_F, OUTER_PRODUCT_W - OUTER_PRODUCT_F) + 2;
  localparam int TOTAL_F = max(max(OUTER_SUM_F, INNER_PRODUCT_F), CENTRE_F);
  localparam int TOTAL_W = TOTAL_F + 3 + max(
      max(OUTER_SUM_W - OUTER_SUM_F, INNER_PRODUCT_W - INNER_PRODUCT_F), CENTRE_W - CENTRE_F
  );

  logic advance;
  logic line_valid_q, line_last_q, products_valid_q, products_last_q;

  assign advance = !y_valid || y_ready;
  assign x_ready = advance;

  always_ff @(posedge clk) begin
    if (advance) begin
      line_valid_q <= x_valid;
      line_last_q <= x_last;
      products_valid_q <= line_valid_q;
      products_last_q <= line_last_q;
      y_valid <= products_valid_q;
      y_last <= products_last_q;
    end
    if (rst) begin
      line_valid_q <= 1'b0;
      products_valid_q <= 1'b0;
      y_valid <= 1'b0;
    end
  end

  // The delay line, with the newest sample lowest.
  logic [LENGTH*X_W-1:0] line_q;

  always_ff @(posedge clk) begin
    if (x_valid && x_ready) line_q <= {line_q[(LENGTH-1)*X_W-1:0], x};
    if (rst) line_q <= '0;
  end

  // The products, and the running sum of the outer ones.
  for (genvar k = 0; k < OUTER; k++) begin : outer
    outer_product_t product, product_q;
    outer_sum_t so_far, sum;
    logic signed [PART_W-1:0] exact;

    fir_tap #(
        .TAP(TAPS[32*k+:32]),
        .TAP_F(TAP_F),
        .TAP_FORMAT(OUTER_TAPS_FORMAT),
        .PAIR_FORMAT(OUTER_PAIR_FORMAT),
        .PRODUCT_FORMAT(OUTER_PRODUCT_FORMAT)
    ) tap (
        .newer(line_q[k*X_W+:X_W]),
        .older(line_q[(LENGTH-1-k)*X_W+:X_W]),
        .product(product)
    );
    always_ff @(posedge clk) if (advance) product_q <= product;

    if (k == 0) begin : first
      assign so_far = '0;
    end else begin : later
      assign so_far = outer[k-1].sum;
    end
    assign exact = (PART_W'(so_far) <<< (PART_F - OUTER_SUM_F))
        + (PART_W'(product_q) <<< (PART_F - OUTER_PRODUCT_F));
    fit #(
        .EXACT_W(PART_W),
        .EXACT_F(PART_F),
        .FORMAT (OUTER_SUM_FORMAT)
    ) fit_sum (
        .exact(exact),
        .code (sum)
    );
  end

  for (genvar k = 0; k < INNER; k++) begin : inner
    inner_product_t product, product_q;

    fir_tap #(
        .TAP(TAPS[32*(OUTER+k)+:32]),
        .TAP_F(TAP_F),
        .TAP_FORMAT(INNER_TAPS_FORMAT),
        .PAIR_FORMAT(INNER_PAIR_FORMAT),
        .PRODUCT_FORMAT(INNER_PRODUCT_FORMAT)
    ) tap (
        .newer(line_q[(OUTER+k)*X_W+:X_W]),
        .older(line_q[(LENGTH-1-OUTER-k)*X_W+:X_W]),
        .product(product)
    );
    always_ff @(posedge clk) if (advance) product_q <= product;
  end

  centre_tap_t centre_tap;
  logic signed [CENTRE_TAP_W:0] centre_factor;
  x_t middle;
  logic signed [CENTRE_W-1:0] centre_q;

  fit #(
      .EXACT_W(32),
      .EXACT_F(TAP_F),
      .FORMAT (CENTRE_TAP_FORMAT)
  ) fit_centre_tap (
      .exact(TAPS[32*CENTRE+:32]),
      .code (centre_tap)
  );
  assign centre_factor = (CENTRE_TAP_W + 1)'(centre_tap);
  assign middle = line_q[CENTRE*X_W+:X_W];
  always_ff @(posedge clk) if (advance) centre_q <= centre_factor * middle;

  // The whole sum, which is rounded once.
  logic signed [TOTAL_W-1:0] total;
  y_t next_y;

  assign total = (TOTAL_W'(outer[OUTER-1].sum) <<< (TOTAL_F - OUTER_SUM_F))
      + (TOTAL_W'(inner[0].product_q) <<< (TOTAL_F - INNER_PRODUCT_F))
      + (TOTAL_W'(inner[1].product_q) <<< (TOTAL_F - INNER_PRODUCT_F))
      + (TOTAL_W'(centre_q) <<< (TOTAL_F - CENTRE_F));
  fit #(
      .EXACT_W(TOTAL_W),
      .EXACT_F(TOTAL_F),
      .FORMAT (Y_FORMAT)
  ) fit_y (
      .exact(total),
      .code (next_y)
  );
  always_ff @(posedge clk) if (advance) y <= next_y;
endmodule

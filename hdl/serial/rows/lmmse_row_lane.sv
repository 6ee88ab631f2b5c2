`timescale 1ns / 1ps
`default_nettype none

// One row's complex multiply-accumulator. All the terms of a vector's or a matrix's element have
// one scale, so it adds them as they are, and only then scales the total, adds the base and fits
// the sum.
module lmmse_row_lane #(
    parameter int DSP_BITS = 18, PARTS = 2, A_W = 25, B_W = 18, TOTAL_W = 48,
    parameter int LEAST_SHIFT = -24, MOST_SHIFT = -7, CONVERSION = 0,  // as in row_widths
    parameter int MAY_BE_SET = -1, MAY_BE_CLEAR = -1  // the bits of the format
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire row_types::control_t control,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                crossed,   // at PRODUCTS_AT
    input  wire logic                diagonal,  // at SUM_AT

    // At OPERANDS_AT. The real part is the lower half.
    input  wire logic [PARTS*A_W-1:0] a,
    input  wire logic [PARTS*B_W-1:0] b,
    input  wire logic [PARTS*A_W-1:0] base,  // with a result's first term

    output      logic [PARTS*TOTAL_W-1:0] total,  // at TOTAL_AT, for a dot product

    // At RESULT_AT, for a result's last term.
    output      logic [PARTS*A_W-1:0] result,
    output      logic [1:0]           overflows,
    output      logic                 clamped
);
  localparam int TERM_W = A_W + B_W + 1, FINE_W = 2, FINE = 2 ** FINE_W;
  // Under a sum's LSB lie all of its base, the bit that rounds, and a sticky one.
  localparam int GUARD = eq_fmt::max(-CONVERSION, 1) + 1;
  localparam int BASE_W = A_W + GUARD + eq_fmt::max(CONVERSION, 0);
  // No base brings a total that is too great for this back into any result's range.
  localparam int SCALED_W = BASE_W + 3, SUM_W = SCALED_W + 1;
  localparam int COARSE = (MOST_SHIFT - LEAST_SHIFT) / FINE + 1, COARSE_W = SCALED_W + FINE - 1;

  // Synthesis may keep this module's boundary, and must still know what never changes.
  serial_types::format_t format;
  localparam int FORMAT_W = $bits(format);
  assign format = (control.format & FORMAT_W'(MAY_BE_SET)) | ~(FORMAT_W'(MAY_BE_CLEAR));
  // Of the four roundings, the upper two look at every bit that is dropped.
  localparam bit STICKY = (MAY_BE_SET & (eq_pkg::HALF_EVEN << 1)) != 0;

  /* verilator lint_off UNUSEDSIGNAL */
  logic [2*TERM_W-1:0] product;  // a real build has no use for the upper half
  /* verilator lint_on UNUSEDSIGNAL */
  lmmse_serial_product #(.DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_W(A_W), .B_W(B_W)) multiply (
      .clk, .valid(control.valid), .a((2 * A_W)'(a)), .b((2 * B_W)'(b)), .crossed,
      .re(product[0+:TERM_W]), .im(product[TERM_W+:TERM_W]));

  logic [PARTS*A_W-1:0] base_q, late_base;
  logic [FINE_W-1:0] fine_q;
  always_ff @(posedge clk) begin
    if (control.first) base_q <= base;
    fine_q <= control.shift[FINE_W-1:0];
  end
  lmmse_delay #(
      .WIDTH(PARTS * A_W), .CLOCKS(row_schedule::SCALED_AT - 1 - (row_schedule::OPERANDS_AT + 1))
  ) delay_base (.clk, .in(base_q), .out(late_base));

  logic [PARTS-1:0] overflowed, floored;
  assign overflows = PARTS == 2 ? 2'(overflowed[0]) + 2'(overflowed[PARTS-1]) : 2'(overflowed);
  assign clamped = floored != 0;
  genvar part;
  generate
    for (part = 0; part < PARTS; part++) begin : g_part
      logic signed [TERM_W-1:0] term_q;
      logic [TOTAL_W-1:0] so_far_q, with_term, total_q;
      logic [COARSE_W-1:0] coarse;
      logic signed [SCALED_W-1:0] scaled;
      logic signed [BASE_W-1:0] own_base, aligned_base_q;
      logic [SUM_W-1:0] sum_q;
      // A bit below both operands is the carry that completes a negation.
      assign with_term = TOTAL_W'(({so_far_q, 1'b1} +
          ({TOTAL_W'(term_q), 1'b0} ^ {(TOTAL_W + 1) {control.negated[part]}})) >> 1);
      assign own_base = BASE_W'($signed(late_base[part*A_W+:A_W]));
      assign total[part*TOTAL_W+:TOTAL_W] = total_q;
      always_ff @(posedge clk) begin
        term_q <= product[part*TERM_W+:TERM_W];
        so_far_q <= control.goes_on ? with_term : '0;
        if (control.ends) total_q <= with_term;
        aligned_base_q <= control.converts ? own_base << (GUARD + CONVERSION) : own_base << GUARD;
        sum_q <= SUM_W'(scaled) + SUM_W'(aligned_base_q);
      end
      lmmse_row_scale #(
          .IN_W(TOTAL_W), .OUT_W(COARSE_W), .DROP(-LEAST_SHIFT - GUARD - (FINE - 1)), .STEP(FINE),
          .CHOICES(COARSE), .STICKY(STICKY)
      ) scale_coarsely (
          .clk, .in(total_q), .steps(control.shift[FINE_W+:eq_fmt::index_bits(COARSE)]),
          .out(coarse));
      lmmse_row_scale #(
          .IN_W(COARSE_W), .OUT_W(SCALED_W), .DROP(FINE - 1), .STEP(1), .CHOICES(FINE),
          .STICKY(STICKY)
      ) scale_finely (.clk, .in(coarse), .steps(fine_q), .out(scaled));
      lmmse_serial_fit #(.SUM_W(SUM_W), .GUARD(GUARD), .W(A_W)) fit (
          .clk, .sum(sum_q), .format, .dropped(part == 1 && diagonal),
          .floor_zero(part == 0 && diagonal), .floor_one(1'b0), .result(result[part*A_W+:A_W]),
          .overflowed(overflowed[part]), .clamped(floored[part]));
    end
  endgenerate
endmodule

`default_nettype wire

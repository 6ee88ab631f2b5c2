`timescale 1ns / 1ps
`default_nettype none

// A general lane, which can do any line: adds a term to its sum at every clock, and fits the sum to
// the result's format. Each port has its clock in serial_types.
module lmmse_serial_lane #(
    parameter int DSP_BITS = 18, PARTS = 2, SLOTS = 1,
    parameter bit KEEPS_BEST = 1,  // only the first lane makes metrics
    parameter int A_W = 25, B_W = 18, SUM_W = 84, GUARD = 31, SHIFT_W = 6,
    parameter int TERM_W = A_W + B_W + 1  // of a part of a complex product, or of a dot product
) (
    input  wire logic clk,

    // At ADDRESS_AT.
    input  wire logic                valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t term,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                mirrored,
    input  wire logic                diagonal,

    // At OPERANDS_AT. The real part is the lower half.
    input  wire logic [2*A_W-1:0]   a,
    input  wire logic [2*B_W-1:0]   b,
    input  wire logic [2*A_W-1:0]   own,  // the matrix's element
    input  wire logic [SHIFT_W-1:0] shift,

    input  wire logic [2*TERM_W-1:0] dot,  // at PRODUCTS_AT, from the row lanes

    // At RESULT_AT, for a result's last term.
    output      logic [2*A_W-1:0] result,
    output      logic [1:0]       overflows,
    output      logic [1:0]       clamps
);
  localparam int PRODUCT_W = A_W + B_W, FINE_W = 3, ID_W = serial_types::ID_W;
  localparam int IN_AT = serial_types::ADDRESS_AT, OPERANDS_AT = serial_types::OPERANDS_AT;
  localparam int PRODUCTS_AT = serial_types::PRODUCTS_AT, TERM_AT = serial_types::TERM_AT;
  localparam int ALIGNED_AT = serial_types::ALIGNED_AT, SUM_AT = serial_types::SUM_AT;

  // The accumulator takes care of b's conjugate, and of a MINUS.
  logic multiplying, crossed, is_dot;
  logic signed [PRODUCT_W:0] product_re, product_im;
  logic [2*TERM_W-1:0] product_q;
  lmmse_delay #(.CLOCKS(OPERANDS_AT - IN_AT)) delay_valid (.clk, .in(valid), .out(multiplying));
  lmmse_serial_product #(.DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_W(A_W), .B_W(B_W)) multiply (
      .clk, .valid(multiplying), .a, .b, .crossed, .re(product_re), .im(product_im));
  lmmse_delay #(.WIDTH(2), .CLOCKS(PRODUCTS_AT - IN_AT)) delay_crossed (
      .clk, .in({term.line.a.conj ^ mirrored ^ term.line.b.conj, term.line.is_dot}),
      .out({crossed, is_dot}));
  always_ff @(posedge clk) begin
    if (is_dot) product_q <= dot;
    else product_q <= {TERM_W'(product_im), TERM_W'(product_re)};
  end

  logic [SHIFT_W-1:0] fine_shift;
  logic [SHIFT_W-1:FINE_W] coarse_shift_q;
  logic [1:0] negated;
  logic [2*A_W-1:0] base;
  logic from_own, from_best, first, rectify;
  lmmse_delay #(.WIDTH(SHIFT_W), .CLOCKS(TERM_AT - OPERANDS_AT))
      delay_shift (.clk, .in(shift), .out(fine_shift));
  always_ff @(posedge clk) coarse_shift_q <= fine_shift[SHIFT_W-1:FINE_W];
  lmmse_delay #(.WIDTH(2 * A_W), .CLOCKS(ALIGNED_AT - 1 - OPERANDS_AT))
      delay_own (.clk, .in(own), .out(base));
  lmmse_delay #(.WIDTH(4), .CLOCKS(ALIGNED_AT - 1 - IN_AT)) delay_origin (
      .clk, .out({negated, from_own, from_best}),
      .in({term.line.flags.minus ^ term.line.b.conj, term.line.flags.minus, term.line.flags.own,
           term.line.flags.less_best}));
  lmmse_delay #(.WIDTH(2), .CLOCKS(ALIGNED_AT - IN_AT))
      delay_first (.clk, .in({term.first, term.line.flags.rectify}), .out({first, rectify}));

  serial_types::format_t format;
  logic is_real, floor_zero, floor_one, rectified_q, rectified;
  logic [1:0] overflowed, clamped;
  logic [SUM_W-1:0] least_q, slots_least;
  lmmse_delay #(.WIDTH($bits(format) + 3), .CLOCKS(SUM_AT - IN_AT)) delay_format (
      .clk, .out({format, is_real, floor_zero, floor_one}),
      .in({term.line.format, diagonal || !term.line.result.is_complex, diagonal,
           term.line.result.divisor}));

  genvar part;
  generate
    for (part = 0; part < 2; part++) begin : g_part
      localparam bit REAL = part == 0;
      localparam int FINER_W = TERM_W + 2 ** FINE_W - 1;
      logic signed [FINER_W-1:0] finer_q;
      logic [SUM_W-1:0] aligned_q, origin_q, sum_q;
      logic negated_q, restarts;
      assign restarts = first || (REAL && rectify && sum_q[SUM_W-1]);
      always_ff @(posedge clk) begin
        finer_q <= FINER_W'($signed(product_q[part*TERM_W+:TERM_W])) << fine_shift[FINE_W-1:0];
        aligned_q <= (SUM_W'(finer_q) << {coarse_shift_q, FINE_W'(0)}) ^ {SUM_W{negated[part]}};
        negated_q <= negated[part];
        if (from_own) origin_q <= SUM_W'($signed(base[part*A_W+:A_W])) << GUARD;
        else origin_q <= KEEPS_BEST && REAL && from_best ? slots_least : '0;
        sum_q <= (restarts ? origin_q : sum_q) + aligned_q + SUM_W'(negated_q);
      end
      lmmse_serial_fit #(.SUM_W(SUM_W), .GUARD(GUARD), .W(A_W)) fit (
          .clk, .sum(sum_q), .format, .dropped(!REAL && (is_real || PARTS == 1)),
          .floor_zero(REAL && floor_zero), .floor_one(REAL && floor_one),
          .result(result[part*A_W+:A_W]), .overflowed(overflowed[part]), .clamped(clamped[part]));
    end
  endgenerate

  always_ff @(posedge clk) rectified_q <= !first && g_part[0].restarts;
  lmmse_delay #(.CLOCKS(serial_types::RESULT_AT - SUM_AT))
      delay_rectified (.clk, .in(rectified_q), .out(rectified));
  assign overflows = 2'(overflowed[0]) + 2'(overflowed[1]);
  assign clamps = 2'(clamped != 0) + 2'(rectified);

  // A metric takes two clocks, and so may the comparison.
  logic is_best, opens, better_q;
  logic [SUM_W-1:0] candidate_q;
  lmmse_delay #(.WIDTH(2), .CLOCKS(SUM_AT - IN_AT)) delay_best (
      .clk, .out({is_best, opens}),
      .in({valid && term.last && term.line.result.id == ID_W'(serial_program::BEST_METRIC),
           term.location == 0}));
  always_ff @(posedge clk) begin
    better_q <= is_best && (opens || $signed(g_part[0].sum_q) < $signed(least_q));
    candidate_q <= g_part[0].sum_q;
    if (better_q) least_q <= candidate_q;
  end

  // Other slots' metrics may come between a slot's search and its use of what was found.
  localparam int SLOT_W = serial_types::SLOT_W;
  logic [SLOT_W-1:0] using_slot, searching_slot;
  lmmse_delay #(.WIDTH(SLOT_W), .CLOCKS(ALIGNED_AT - 1 - IN_AT))
      delay_using (.clk, .in(term.slot), .out(using_slot));
  lmmse_delay #(.WIDTH(SLOT_W), .CLOCKS(SUM_AT + 1 - (ALIGNED_AT - 1)))
      delay_searching (.clk, .in(using_slot), .out(searching_slot));
  lmmse_slot_registers #(.WIDTH(SUM_W), .SLOTS(SLOTS), .SLOT_W(SLOT_W)) leasts (
      .clk, .write(better_q), .write_slot(searching_slot), .write_data(candidate_q),
      .read_slot(using_slot), .read_data(slots_least));
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// `in` times 2 ** (STEP `steps` - DROP), a clock later and in few bits. They round, saturate and
// wrap as the exact value would: one that is too great keeps its low bits and its sign, under which
// is the opposite bit, and with STICKY the lowest bit is set if any that was dropped was.
module lmmse_row_scale #(
    parameter int IN_W = 48, OUT_W = 33, DROP = 19, STEP = 4, CHOICES = 5,
    parameter bit STICKY = 0,
    // Derived from those above.
    parameter int STEPS_W = eq_fmt::index_bits(CHOICES)
) (
    input  wire logic               clk,
    input  wire logic [IN_W-1:0]    in,
    input  wire logic [STEPS_W-1:0] steps,  // under CHOICES
    output      logic [OUT_W-1:0]   out
);
  localparam int KEPT_W = OUT_W - 2, LOW = eq_fmt::max(DROP, 1), ADDED = LOW - DROP;
  localparam int W = eq_fmt::max(IN_W + ADDED + STEP * (CHOICES - 1), LOW + OUT_W);

  logic sign;
  logic [KEPT_W:0] choices[CHOICES], chosen;  // whether it is too great, and the bits that are kept
  assign sign = in[IN_W-1];
  genvar n;
  generate
    for (n = 0; n < CHOICES; n++) begin : g_choice
      logic [W-1:0] exact;
      logic too_great, dropped;
      assign exact = W'($signed(in)) << (ADDED + STEP * n);
      assign too_great = exact[W-1:LOW+KEPT_W] != {(W - LOW - KEPT_W) {sign}};
      assign dropped = STICKY && exact[LOW-1:0] != 0;
      assign choices[n] = {too_great, exact[LOW+:KEPT_W] | KEPT_W'(dropped)};
    end
  endgenerate
  assign chosen = choices[steps];
  always_ff @(posedge clk) out <= {sign, sign ^ chosen[KEPT_W], chosen[KEPT_W-1:0]};
endmodule

`default_nettype wire

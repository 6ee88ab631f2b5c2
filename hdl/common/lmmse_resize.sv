`timescale 1ns / 1ps
`default_nettype none

// Each part of a signed value in more bits, or in fewer where it is known to fit. Combinational.
module lmmse_resize #(
    parameter int PARTS = 2, IN_W = 1, OUT_W = 1
) (
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [PARTS*IN_W-1:0]  in,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic [PARTS*OUT_W-1:0] out
);
  generate
    if (PARTS == 2) begin : g_complex
      assign out = {OUT_W'($signed(in[IN_W+:IN_W])), OUT_W'($signed(in[0+:IN_W]))};
    end else begin : g_real
      assign out = OUT_W'($signed(in));
    end
  endgenerate
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The set of taps that lmmse_tap_reader is taking, or has taken: a row for each receive antenna.
module lmmse_tap_registers #(
    parameter int STATES = 5,  // taps in a row
    parameter int RX = 1, LANES = 1, PARTS = 2,
    // Derived from those above.
    parameter int TAP_W = PARTS * eq_pkg::TAP_W
) (
    input  wire logic clk,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::tap_write_t   write,
    input  wire logic [LANES*TAP_W-1:0] write_taps,  // there may be more than a row needs
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic [RX*STATES*TAP_W-1:0] set  // zero where nothing was written
);
  genvar i;
  generate
    for (i = 0; i < RX * STATES; i++) begin : g_tap
      localparam int ANTENNA = i / STATES, BEAT = i % STATES / LANES, LANE = i % STATES % LANES;
      logic addressed;
      assign addressed = int'(write.antenna) == ANTENNA && int'(write.beat) == BEAT;
      always_ff @(posedge clk) begin
        if (write.opens) set[i*TAP_W+:TAP_W] <= '0;
        else if (write.valid && addressed && (LANE == 0 || int'(write.left) > LANE))
          set[i*TAP_W+:TAP_W] <= write_taps[LANE*TAP_W+:TAP_W];
      end
    end
  endgenerate
endmodule

`default_nettype wire

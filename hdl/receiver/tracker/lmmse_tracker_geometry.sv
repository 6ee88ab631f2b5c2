`timescale 1ns / 1ps
`default_nettype none

// Cuts a frame into blocks, as tracking.py does. The outputs follow the inputs within five clocks.
module lmmse_tracker_geometry #(
    parameter int PERIODS = 260, SETS = 16
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t settings,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [tracker_pkg::DOPPLER_W-1:0] doppler,

    output      tracker_types::geometry_t geometry,
    output      logic                     too_many  // blocks; the last samples then go unused
);
  localparam int W = eq_fmt::index_bits(PERIODS), DOPPLER_W = tracker_pkg::DOPPLER_W;
  localparam int PERIOD_W = tracker_types::PERIOD_W, BITS_W = tracker_types::BITS_W;
  localparam int BLOCK_W = eq_fmt::index_bits(SETS);

  logic [W-1:0] last_period_q, wanted_q;
  logic [BITS_W-1:0] frame_bits, frame_bits_q, moving_bits, moving_bits_q, block_bits_q;
  logic [PERIOD_W-1:0] block_mask_q;
  logic [BLOCK_W-1:0] last_block_q;
  logic [DOPPLER_W-1:0] bound_q;
  always_comb begin
    frame_bits = '0;
    for (int n = 0; n < W; n++) if (last_period_q[n]) frame_bits = BITS_W'(n + 1);
    moving_bits = '0;
    for (int n = 1; n <= tracker_pkg::MOST_BLOCK_BITS; n++) begin
      if ((doppler >> (tracker_pkg::SLOW_DOPPLER_W - n)) == 0) moving_bits = BITS_W'(n);
    end
  end
  always_ff @(posedge clk) begin
    last_period_q <= settings.symbols[W-1:0] + W'(settings.tail) - 1'b1;
    frame_bits_q <= frame_bits;
    moving_bits_q <= moving_bits;
    block_bits_q <= doppler == 0 ? frame_bits_q : moving_bits_q;
    block_mask_q <= ~({PERIOD_W{1'b1}} << block_bits_q);
    bound_q <= doppler << moving_bits_q;
    wanted_q <= last_period_q >> block_bits_q;
    too_many <= int'(wanted_q) >= SETS;
    last_block_q <= int'(wanted_q) >= SETS ? BLOCK_W'(SETS - 1) : BLOCK_W'(wanted_q);
  end

  assign geometry.last_period = PERIOD_W'(last_period_q);
  assign geometry.frame_bits = frame_bits_q;
  assign geometry.block_bits = block_bits_q;
  assign geometry.block_mask = block_mask_q;
  assign geometry.last_block = tracker_types::BLOCK_W'(last_block_q);
  assign geometry.bound = bound_q;
endmodule

`default_nettype wire

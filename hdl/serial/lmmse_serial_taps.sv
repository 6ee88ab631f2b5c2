`timescale 1ns / 1ps
`default_nettype none

// A ring of sets of taps, which lmmse_tap_reader fills a tap a clock. A set is cleared as it opens.
module lmmse_serial_taps #(
    parameter int MACS = 1, RX = 1, PARTS = 2,
    parameter int LANES = 1,  // taps in a beat
    parameter int ROW = 32,  // the words from one antenna's row to the next
    parameter int SETS = 2,
    parameter int ADDRESS_W = eq_fmt::index_bits(SETS * RX * ROW),
    // Derived from those above.
    parameter int TAP_W = PARTS * eq_pkg::TAP_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic [eq_types::TAP_COUNT_W-1:0] row_length,
    input  wire logic [1:0]                       more_rx,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::tap_write_t             write,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [LANES*TAP_W-1:0]           write_taps,
    output      logic                             room,  // the beat's last lane is being stored
    output      logic [ADDRESS_W-1:0]             set,   // where the newest starts

    input  wire logic [MACS*ADDRESS_W-1:0] addresses,
    output      logic [MACS*TAP_W-1:0]     taps        // two clocks later
);
  localparam int COUNT_W = eq_types::TAP_COUNT_W, LANE_W = eq_fmt::index_bits(LANES);

  logic clearing_q, row_cleared, storing_q;
  logic [1:0] antenna_q, antenna;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [COUNT_W-1:0] column_q, column;  // a small ring has fewer bits
  /* verilator lint_on UNUSEDSIGNAL */
  logic [LANE_W-1:0] lane_q;
  logic [ADDRESS_W-1:0] address_q;
  logic [TAP_W-1:0] tap_q;
  assign room = !clearing_q && int'(lane_q) == LANES - 1;
  assign row_cleared = column_q + 1'b1 == row_length;
  assign antenna = clearing_q ? antenna_q : write.antenna;
  assign column = clearing_q ? column_q : row_length - write.left + COUNT_W'(lane_q);

  always_ff @(posedge clk) begin
    storing_q <= clearing_q || (write.offered && COUNT_W'(lane_q) < write.left);
    address_q <= set + ADDRESS_W'(RX > 1 ? eq_fmt::times(antenna, ROW) : 0)
        + ADDRESS_W'(column);
    tap_q <= clearing_q ? '0 : write_taps[lane_q*TAP_W+:TAP_W];

    if (clearing_q) begin
      column_q <= row_cleared ? '0 : column_q + 1'b1;
      if (row_cleared) antenna_q <= antenna_q + 1'b1;
      if (row_cleared && antenna_q == more_rx) clearing_q <= 1'b0;
    end else if (write.offered) lane_q <= room ? '0 : lane_q + 1'b1;
    if (write.opens) begin
      set <= int'(set) == (SETS - 1) * RX * ROW ? '0 : set + ADDRESS_W'(RX * ROW);
      clearing_q <= 1'b1;
      antenna_q <= '0;
      column_q <= '0;
    end
    if (rst) begin
      clearing_q <= '0;
      set <= '0;
    end
    if (rst || LANES == 1) lane_q <= '0;
  end

  lmmse_banked_ram #(
      .PORTS(MACS), .WIDTH(TAP_W), .DEPTH(SETS * RX * ROW), .ADDRESS_W(ADDRESS_W)
  ) ring (
      .clk, .write(MACS'(storing_q)), .write_addresses({MACS{address_q}}),
      .write_data({MACS{tap_q}}), .read_addresses(addresses), .read_data(taps));
endmodule

`default_nettype wire

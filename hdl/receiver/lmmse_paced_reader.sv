`timescale 1ns / 1ps
`default_nettype none

// Offers the words of a memory as a packet, from index 0, one in every three clocks at most.
module lmmse_paced_reader #(
    parameter int INDEX_W = 8
) (
    input  wire logic               clk,
    input  wire logic               rst,
    input  wire logic               start,
    input  wire logic [INDEX_W-1:0] last_index,
    output      logic               idle,   // low from a clock after `start`
    output      logic [INDEX_W-1:0] index,  // for an lmmse_ram that reads at every clock
    output      logic               valid,
    input  wire logic               ready,
    output      logic               last
);
  logic taken, fetched;
  assign taken = valid && ready;
  lmmse_strobe_delay #(.CLOCKS(2)) fetch (.clk, .rst, .in(start || taken && !last), .out(fetched));
  always_ff @(posedge clk) begin
    if (fetched) {valid, last} <= {1'b1, index == last_index};
    if (taken) {valid, last, idle, index} <= {2'b00, last, index + 1'b1};
    if (start) {idle, index} <= '0;
    if (rst) {valid, last, idle} <= 3'b001;
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Offers the words of a memory as a packet, from index 0, one in every CLOCKS + 1 at most.
module lmmse_paced_reader #(
    parameter int INDEX_W = 8,
    parameter int CLOCKS = 2  // from an index to its word, as an lmmse_ram takes
) (
    input  wire logic               clk,
    input  wire logic               rst,
    input  wire logic               start,
    input  wire logic [INDEX_W-1:0] last_index,
    output      logic               idle,   // low from a clock after `start`
    output      logic [INDEX_W-1:0] index,  // for a memory that reads at every clock
    output      logic               valid,
    input  wire logic               ready,
    output      logic               last
);
  logic taken, fetched;
  assign taken = valid && ready;
  lmmse_strobe_delay #(.CLOCKS(CLOCKS))
      fetch (.clk, .rst, .in(start || (taken && !last)), .out(fetched));
  always_ff @(posedge clk) begin
    if (fetched) begin
      valid <= 1'b1;
      last <= index == last_index;
    end
    if (taken) begin
      valid <= 1'b0;
      last <= 1'b0;
      idle <= last;
      index <= index + 1'b1;
    end
    if (start) begin
      idle <= 1'b0;
      index <= '0;
    end
    if (rst) begin
      valid <= 1'b0;
      last <= 1'b0;
      idle <= 1'b1;
    end
  end
endmodule

`default_nettype wire

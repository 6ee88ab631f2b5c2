`timescale 1ns / 1ps
`default_nettype none

// What the board itself answers to a read: its clock counts, and the description of its build.
// A word is ready two clocks after its address.
module lmmse_board_registers (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic frame_in,   // a packet of samples has ended
    input  wire logic llr_valid,
    input  wire logic frame_out,  // a packet of LLRs has ended

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [15:0] address,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic [31:0] word
);
  logic [31:0] clocks_q, working_q, described;
  logic [15:0] in_flight_q;
  logic in_packet_q;  // of LLRs
  lmmse_rom #(
      .INDEX_W(10), .WIDTH(32), .DEPTH(board_pkg::DESCRIPTION_WORDS),
      .ENTRIES(board_pkg::DESCRIPTION)
  ) description (.clk, .enable(1'b1), .index(address[11:2]), .entry(described));

  always_ff @(posedge clk) begin
    clocks_q <= clocks_q + 1'b1;
    in_flight_q <= in_flight_q + 16'(frame_in) - 16'(frame_out);
    in_packet_q <= (in_packet_q || llr_valid) && !frame_out;
    if (in_flight_q != 0 && !in_packet_q) working_q <= working_q + 1'b1;
    if (rst) begin
      clocks_q <= '0;
      working_q <= '0;
      in_flight_q <= '0;
      in_packet_q <= 1'b0;
    end

    case (address)
      board_pkg::REG_PROTOCOL: word <= board_pkg::PROTOCOL;
      board_pkg::REG_CLOCKS: word <= clocks_q;
      board_pkg::REG_WORKING_CLOCKS: word <= working_q;
      board_pkg::REG_DESCRIPTION_WORDS: word <= board_pkg::DESCRIPTION_WORDS;
      default: word <= described;
    endcase
  end
endmodule

`default_nettype wire

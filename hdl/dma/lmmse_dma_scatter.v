`timescale 1ns / 1ps
`default_nettype none

// Sends records of BYTES bytes, a multiple of eight, as words. Eight more bytes end each packet.
// They hold its last record's `in_user`, since the core's flags stay up to the end of a frame.
module lmmse_dma_scatter #(
    parameter integer DATA_BITS = 64,
    parameter integer BYTES = 8
) (
    input  wire clk,
    input  wire rst,

    input  wire               in_valid,
    output wire               in_ready,
    input  wire [8*BYTES-1:0] in_data,
    input  wire [3:0]         in_user,
    input  wire               in_last,

    output wire                 out_valid,
    input  wire                 out_ready,
    output wire [DATA_BITS-1:0] out_data,
    output wire                 out_last
);
  localparam integer TRAILER = 64 / DATA_BITS, WORDS = 8 * BYTES / DATA_BITS;

  reg [8*BYTES+63:0] words_q;
  reg [WORDS+TRAILER-1:0] left_q;  // a bit for each word
  reg last_q;
  assign out_valid = left_q[0];
  assign out_data = words_q[DATA_BITS-1:0];
  assign out_last = last_q && !left_q[1];
  assign in_ready = !left_q[0] || (!left_q[1] && out_ready);

  always @(posedge clk) begin
    if (out_valid && out_ready) begin
      words_q <= words_q >> DATA_BITS;
      left_q <= left_q >> 1;
    end
    if (in_valid && in_ready) begin
      words_q <= {60'd0, in_user, in_data};
      last_q <= in_last;
      left_q <= {{TRAILER{in_last}}, {WORDS{1'b1}}};
    end
    if (rst) begin
      words_q <= 0;
      left_q <= 0;
      last_q <= 1'b0;
    end
  end
endmodule

`default_nettype wire

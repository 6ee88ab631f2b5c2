`timescale 1ns / 1ps
`default_nettype none

// The CRC-32 of IEEE 802.3, a byte a clock. It is sent from its lowest byte on.
module lmmse_crc32 (
    input  wire logic        clk,
    input  wire logic        clear,
    input  wire logic        add,
    input  wire logic [7:0]  data,
    output      logic [31:0] crc
);
  function automatic logic [31:0] divided(input logic [31:0] remainder);
    divided = remainder;
    for (int i = 0; i < 8; i++) divided = (divided >> 1) ^ (divided[0] ? 32'hedb88320 : '0);
  endfunction

  always_ff @(posedge clk) begin
    if (clear) crc <= '0;
    else if (add) crc <= ~divided(~crc ^ 32'(data));
  end
endmodule

`default_nettype wire

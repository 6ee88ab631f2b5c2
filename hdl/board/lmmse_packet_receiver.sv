`timescale 1ns / 1ps
`default_nettype none

// Collects a request, and offers it only if it is whole and its CRC holds. Bytes that come while
// one is on offer are lost, and so is the rest of their packet.
module lmmse_packet_receiver (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic       received_valid,
    input  wire logic [7:0] received,

    output      logic        request_valid,
    output      logic [15:0] number,
    output      logic [7:0]  command,
    output      logic        exhausted,  // every byte of the payload has been taken
    output      logic        byte_valid,
    output      logic [7:0]  next_byte,
    input  wire logic        take,
    input  wire logic        finish
);
  localparam int W = $clog2(board_pkg::REQUEST_BYTES), HEADER = 3, CRC = 4;
  localparam logic [31:0] RESIDUE = 32'h2144df1c;  // of any bytes with their CRC

  logic ends, escapes, escaped_q, spoilt_q, adding_q;
  logic [7:0] data_q;
  logic [W:0] length_q;
  logic [W-1:0] next_q, end_q;
  logic [31:0] crc;
  logic [2:0] fetching_q;
  assign ends = received_valid && received == board_pkg::END;
  assign escapes = received == board_pkg::ESCAPE;
  assign exhausted = next_q == end_q;
  assign byte_valid = fetching_q == 0;
  lmmse_crc32 check (.clk, .clear(ends || rst), .add(adding_q), .data(data_q), .crc);
  lmmse_ram #(.WIDTH(8), .DEPTH(2 ** W)) buffer (
      .clk, .write(adding_q), .write_slot(1'b0), .write_index(length_q[W-1:0]), .write_data(data_q),
      .read(request_valid), .read_slot(1'b0), .read_index(next_q), .read_data(next_byte));

  always_ff @(posedge clk) begin
    adding_q <= received_valid && !ends && !escapes && !request_valid && !length_q[W] && !rst;
    if (!escaped_q) data_q <= received;
    else data_q <= received == board_pkg::ESCAPED_END ? board_pkg::END : board_pkg::ESCAPE;
    if (received_valid) begin
      escaped_q <= escapes;
      if (request_valid || length_q[W]) spoilt_q <= 1'b1;
    end
    if (adding_q) begin
      length_q <= length_q + 1'b1;
      if (int'(length_q) < HEADER) begin
        number <= {number[7:0], command};
        command <= data_q;
      end
    end

    fetching_q <= (take || !request_valid) ? '1 : fetching_q >> 1;
    if (take) next_q <= next_q + 1'b1;
    if (finish) request_valid <= 1'b0;
    if (ends && !spoilt_q && int'(length_q) >= HEADER + CRC && crc == RESIDUE) begin
      request_valid <= 1'b1;
      next_q <= W'(HEADER);
      end_q <= length_q[W-1:0] - W'(CRC);
    end
    if (ends || rst) begin
      escaped_q <= 1'b0;
      spoilt_q <= 1'b0;
      length_q <= '0;
    end
    if (rst) request_valid <= 1'b0;
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("only a byte that is on offer is taken"))
      check_take (.clk, .rst, .holds(!take || (request_valid && byte_valid && !exhausted)));
  lmmse_assert #(.CLAIM("only a request that is on offer is finished"))
      check_finish (.clk, .rst, .holds(!finish || request_valid));
  lmmse_assert #(.CLAIM("the buffer is not written while it is read"))
      check_buffer (.clk, .rst, .holds(!(adding_q && request_valid)));
`endif
endmodule

`default_nettype wire

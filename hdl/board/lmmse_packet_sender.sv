`timescale 1ns / 1ps
`default_nettype none

// Keeps a reply, and sends it with its CRC as often as it is asked to.
module lmmse_packet_sender (
    input  wire logic clk,
    input  wire logic rst,

    output      logic       idle,  // the inputs may be used only then
    input  wire logic       clear,
    input  wire logic       put,
    input  wire logic [7:0] data,
    output      logic       nearly_full,
    input  wire logic       start,

    input  wire logic       ready,  // these three are lmmse_uart's
    output      logic       send,
    output      logic [7:0] to_send
);
  localparam int W = $clog2(board_pkg::REPLY_BYTES);
  typedef enum logic [2:0] {IDLE, OPENING, BODY, CHECKSUM, CLOSING} state_t;

  state_t state_q;
  logic [W-1:0] length_q, next_q;
  logic [1:0] crc_byte_q;
  logic [7:0] stored, current_q;
  logic [31:0] crc;
  logic framing, special, escaped_q, go, byte_sent;
  // A byte takes the UART far longer than the next takes to fetch.
  assign go = state_q != IDLE && ready && !send;
  assign framing = state_q == OPENING || state_q == CLOSING;
  assign special = current_q == board_pkg::END || current_q == board_pkg::ESCAPE;
  assign byte_sent = go && !framing && (escaped_q || !special);
  assign idle = state_q == IDLE;
  assign nearly_full = int'(length_q) >= board_pkg::REPLY_BYTES - board_pkg::REPLY_RESERVE;
  lmmse_ram #(.WIDTH(8), .DEPTH(2 ** W)) buffer (
      .clk, .write(put), .write_slot(1'b0), .write_index(length_q), .write_data(data), .read(!idle),
      .read_slot(1'b0), .read_index(next_q), .read_data(stored));
  lmmse_crc32 check (
      .clk, .clear(idle), .add(byte_sent && state_q == BODY), .data(current_q), .crc);

  always_ff @(posedge clk) begin
    if (clear) length_q <= '0;
    else if (put) length_q <= length_q + 1'b1;
    current_q <= state_q == CHECKSUM ? crc[8*crc_byte_q+:8] : stored;

    send <= go && !rst;
    if (framing) to_send <= board_pkg::END;
    else if (!special) to_send <= current_q;
    else if (!escaped_q) to_send <= board_pkg::ESCAPE;
    else
      to_send <= current_q == board_pkg::END ? board_pkg::ESCAPED_END : board_pkg::ESCAPED_ESCAPE;
    if (go) escaped_q <= !framing && !byte_sent;

    case (state_q)
      IDLE: begin
        next_q <= '0;
        crc_byte_q <= '0;
        if (start) state_q <= OPENING;
      end
      OPENING: if (go) state_q <= BODY;
      BODY: if (byte_sent) begin
        next_q <= next_q + 1'b1;
        if (next_q + 1'b1 == length_q) state_q <= CHECKSUM;
      end
      CHECKSUM: if (byte_sent) begin
        crc_byte_q <= crc_byte_q + 1'b1;
        if (crc_byte_q == 3) state_q <= CLOSING;
      end
      default: if (go) state_q <= IDLE;
    endcase
    if (rst) state_q <= IDLE;
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a reply is changed and started only when idle"))
      check_use (.clk, .rst, .holds(idle || !(clear || put || start)));
  lmmse_assert #(.CLAIM("the reply fits its buffer"))
      check_room (.clk, .rst, .holds(!(put && &length_q)));
`endif
endmodule

`default_nettype wire

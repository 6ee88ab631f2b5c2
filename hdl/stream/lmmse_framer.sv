`timescale 1ns / 1ps
`default_nettype none

// Takes one packet and gives exactly last_index + 1 beats: a short one is padded, and the rest
// of a long one is dropped. An `endless` one has as many as it brings.
module lmmse_framer #(
    parameter int INDEX_W = 8
) (
    input  wire logic               clk,
    input  wire logic               rst,
    input  wire logic               start,  // ignored unless `idle`
    input  wire logic [INDEX_W-1:0] last_index,
    input  wire logic               endless,
    input  wire logic               room,   // for a beat
    output      logic               idle,

    input  wire logic tvalid,
    output      logic tready,
    input  wire logic tlast,

    output      logic               beat,       // at `index`
    output      logic               padding,    // the beat is not the stream's: take zeros
    output      logic               last,
    output      logic [INDEX_W-1:0] index,
    output      logic               too_short,  // these two hold until the next `start`
    output      logic               too_long
);
  typedef enum logic [1:0] {IDLE, TAKING, PADDING, DROPPING} state_t;

  state_t state_q;
  assign idle = state_q == IDLE;
  assign tready = (state_q == TAKING && room) || state_q == DROPPING;
  assign padding = state_q == PADDING;
  assign beat = room && (padding || (state_q == TAKING && tvalid));
  assign last = endless ? tlast : index == last_index;

  always_ff @(posedge clk) begin
    if (beat) index <= index + 1'b1;
    case (state_q)
      IDLE: if (start) begin
        state_q <= TAKING;
        index <= '0;
        too_short <= 1'b0;
        too_long <= 1'b0;
      end
      TAKING: if (beat && last) begin
        if (tlast) state_q <= IDLE;
        else state_q <= DROPPING;
        too_long <= !tlast;
      end else if (beat && tlast) begin
        state_q <= PADDING;
        too_short <= 1'b1;
      end
      PADDING: if (beat && last) state_q <= IDLE;
      default: if (tvalid && tlast) state_q <= IDLE;
    endcase
    if (rst) state_q <= IDLE;
  end
endmodule

`default_nettype wire

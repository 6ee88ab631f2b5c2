// Takes one packet and gives exactly last_index + 1 beats: a short one is padded, and the rest
// of a long one is dropped. An `endless` one has as many as it brings.
// The flags hold until the next `start`, which must wait for `idle`.
module lmmse_framer #(
    parameter int INDEX_W = 8
) (
    input  logic               clk,
    input  logic               rst,
    input  logic               start,
    input  logic [INDEX_W-1:0] last_index,
    input  logic               endless,
    input  logic               room,        // for a beat
    output logic               idle,

    input  logic tvalid,
    output logic tready,
    input  logic tlast,

    output logic               beat,       // at `index`
    output logic               padding,    // the beat is not the stream's: take zeros
    output logic               last,
    output logic [INDEX_W-1:0] index,
    output logic               too_short,
    output logic               too_long
);
  localparam logic [1:0] IDLE = 0, TAKING = 1, PADDING = 2, DROPPING = 3;

  logic [1:0] state_q;
  assign idle = state_q == IDLE;
  assign tready = (state_q == TAKING && room) || state_q == DROPPING;
  assign padding = state_q == PADDING;
  assign beat = room && (padding || (state_q == TAKING && tvalid));
  assign last = endless ? tlast : index == last_index;

  always_ff @(posedge clk) begin
    if (beat) index <= index + 1'b1;
    case (state_q)
      IDLE: if (start) {state_q, index, too_short, too_long} <= {TAKING, INDEX_W'(0), 2'b00};
      TAKING:
      if (beat && last) {state_q, too_long} <= {tlast ? IDLE : DROPPING, !tlast};
      else if (beat && tlast) {state_q, too_short} <= {PADDING, 1'b1};
      PADDING: if (beat && last) state_q <= IDLE;
      default: if (tvalid && tlast) state_q <= IDLE;
    endcase
    if (rst) state_q <= IDLE;
  end
endmodule

// Takes a frame's packet of taps from `start` on, and holds a set of them: a row for each receive
// antenna. What a short packet lacks is zero, and the rest of a long one is dropped. A `moving`
// packet has further sets, each taken once the one before is `used`; the last stays.
module lmmse_taps #(
    parameter int TAPS = 5, RX = 1, LANES = 1, PARTS = 2,
    localparam int TAP_W = PARTS * eq_pkg::TAP_W, COUNT_W = eq_pkg::TAP_COUNT_W
) (
    input logic clk,
    input logic rst,

    input  logic               start,       // only when `idle`
    input  logic [COUNT_W-1:0] row_length,
    input  logic [        1:0] more_rx,
    input  logic               moving,
    input  logic               used,
    input  logic               used_last,   // by the frame's last sample
    output logic               idle,
    output logic               ready,       // a set is whole, and will be at the next clock

    input  logic                                tvalid,
    output logic                                tready,
    input  logic [LANES*eq_pkg::TAP_BEAT_W-1:0] tdata,
    input  logic                                tlast,

    output logic [RX*TAPS*TAP_W-1:0] set,
    output logic                     too_short,
    output logic                     too_long
);
  localparam logic [1:0] IDLE = 0, TAKING = 1, HOLDING = 2, DROPPING = 3;

  logic [1:0] state_q, antenna_q;
  logic [COUNT_W-1:0] beat_q, left_q;  // in the row: the beats taken, and the taps to come
  logic beat, row_ends, set_ends, spent, opening, too_long_q;
  assign idle = state_q == IDLE;
  assign tready = state_q == TAKING || state_q == DROPPING;
  assign beat = state_q == TAKING && tvalid;
  assign row_ends = int'(left_q) <= LANES;
  assign set_ends = row_ends && antenna_q == more_rx;
  assign spent = state_q == HOLDING && used;
  assign ready = state_q != TAKING && !spent;
  assign opening = start || spent && !used_last;
  assign too_long = too_long_q || spent && used_last;

  /* verilator lint_off UNUSEDSIGNAL */
  logic [LANES*TAP_W-1:0] lanes;  // there may be more than a row needs
  /* verilator lint_on UNUSEDSIGNAL */
  for (genvar lane = 0; lane < LANES; lane++) begin : g_lane
    lmmse_unpack #(eq_pkg::TAP_BEAT_W, eq_pkg::TAP_LOW, PARTS, eq_pkg::TAP_W, eq_pkg::TAP_LANE_W)
        unpack (.beat(tdata[lane*eq_pkg::TAP_BEAT_W+:eq_pkg::TAP_BEAT_W]), .values(lanes[lane*TAP_W+:TAP_W]));
  end
  for (genvar i = 0; i < RX * TAPS; i++) begin : g_tap
    localparam int LANE = i % TAPS % LANES;
    always_ff @(posedge clk) begin
      if (opening) set[i*TAP_W+:TAP_W] <= '0;
      else if (beat && int'(antenna_q) == i / TAPS && int'(beat_q) == i % TAPS / LANES && (LANE == 0 || int'(left_q) > LANE))
        set[i*TAP_W+:TAP_W] <= lanes[LANE*TAP_W+:TAP_W];
    end
  end

  always_ff @(posedge clk) begin
    if (beat) {beat_q, left_q} <= {beat_q + 1'b1, left_q - COUNT_W'(LANES)};
    if (opening || beat && row_ends) {beat_q, left_q} <= {COUNT_W'(0), row_length};
    if (opening || RX == 1) antenna_q <= '0;
    else if (beat && row_ends) antenna_q <= antenna_q + 1'b1;
    case (state_q)
      IDLE: if (start) {state_q, too_short, too_long_q} <= {TAKING, 2'b00};
      TAKING:
      if (beat && tlast) {state_q, too_short} <= {IDLE, !set_ends};
      else if (beat && set_ends) {state_q, too_long_q} <= {moving ? HOLDING : DROPPING, !moving};
      HOLDING: if (used) state_q <= used_last ? DROPPING : TAKING;
      default: if (tvalid && tlast) state_q <= IDLE;
    endcase
    if (rst) state_q <= IDLE;
  end
endmodule

`timescale 1ns / 1ps
`default_nettype none

// Takes a frame's packet of taps from `start` on, a set at a time: a row for each receive antenna.
// What a short packet lacks is zero, and the rest of a long one is dropped. A `moving` packet has
// further sets, each taken once the one before has served its symbol periods; the last stays. The
// engine stores them.
module lmmse_tap_reader #(
    parameter int LANES = 1,  // taps in a beat
    parameter int RX = 1, PARTS = 2,
    parameter int MOST_SETS = 0,  // in a packet; 0 is one for each sample
    // Derived from those above.
    parameter int TAP_W = PARTS * eq_pkg::TAP_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                              start,  // only when `idle`
    input  wire logic [eq_types::TAP_COUNT_W-1:0]  row_length,
    input  wire logic [1:0]                        more_rx,
    input  wire logic                              moving,
    input  wire logic [eq_pkg::CUT_W-1:0]          single_sets,  // as in eq_types::settings_t
    input  wire logic [eq_pkg::MORE_PERIODS_W-1:0] more_periods,
    input  wire logic                              used,  // by a sample
    input  wire logic                              used_last,  // by the frame's last
    output      logic                              idle,
    // a set is whole, and will be at the next clock
    output      logic                              ready,
    output      logic                              too_short,
    output      logic                              too_long,

    input  wire logic                                tvalid,
    output      logic                                tready,
    input  wire logic [LANES*eq_pkg::TAP_BEAT_W-1:0] tdata,
    input  wire logic                                tlast,

    input  wire logic                   room,  // for a beat
    output      eq_types::tap_write_t   write,
    output      logic [LANES*TAP_W-1:0] write_taps
);
  localparam int COUNT_W = eq_types::TAP_COUNT_W, BEAT_W = eq_pkg::TAP_BEAT_W;
  localparam int SETS_W = eq_fmt::index_bits(MOST_SETS);
  typedef enum logic [1:0] {IDLE, TAKING, HOLDING, DROPPING} state_t;

  state_t state_q;
  logic [1:0] antenna_q;
  logic [COUNT_W-1:0] beat_q, left_q;
  logic [SETS_W-1:0] sets_q;  // before this one
  logic [eq_pkg::CUT_W-1:0] singles, singles_q;  // those still to be opened
  logic [eq_pkg::MORE_PERIODS_W-1:0] uses_q;  // that the set has left after the next
  logic beat, row_ends, set_ends, serving, spent, opening, too_long_q, more_sets;
  assign singles = start ? single_sets : singles_q;
  assign more_sets = moving && int'(sets_q) != MOST_SETS - 1;
  assign idle = state_q == IDLE;
  assign tready = (state_q == TAKING && room) || state_q == DROPPING;
  assign write.offered = state_q == TAKING && tvalid;
  assign beat = write.offered && room;
  assign row_ends = int'(left_q) <= LANES;
  assign set_ends = row_ends && antenna_q == more_rx;
  assign serving = state_q == HOLDING && used;
  assign spent = serving && uses_q == 0;
  assign ready = state_q != TAKING && !spent;
  assign opening = start || (spent && !used_last);
  assign too_long = too_long_q || (serving && used_last);

  assign write.opens = opening;
  assign write.valid = beat;
  assign write.antenna = antenna_q;
  assign write.beat = beat_q;
  assign write.left = left_q;
  genvar lane;
  generate
    for (lane = 0; lane < LANES; lane++) begin : g_lane
      lmmse_unpack #(
          .BEAT_W(BEAT_W), .LOW(eq_pkg::TAP_LOW), .COUNT(PARTS), .WIDTH(eq_pkg::TAP_W),
          .LANE_W(eq_pkg::TAP_LANE_W)
      ) unpack (.beat(tdata[lane*BEAT_W+:BEAT_W]), .values(write_taps[lane*TAP_W+:TAP_W]));
    end
  endgenerate

  always_ff @(posedge clk) begin
    if (opening || (beat && row_ends)) begin
      beat_q <= '0;
      left_q <= row_length;
    end else if (beat) begin
      beat_q <= beat_q + 1'b1;
      left_q <= left_q - COUNT_W'(LANES);
    end
    if (opening) sets_q <= start ? '0 : sets_q + 1'b1;
    if (opening) begin
      singles_q <= singles == 0 ? '0 : singles - 1'b1;
      uses_q <= singles == 0 ? more_periods : '0;
    end else if (serving) uses_q <= uses_q - 1'b1;
    if (opening || RX == 1) antenna_q <= '0;
    else if (beat && row_ends) antenna_q <= antenna_q + 1'b1;
    case (state_q)
      IDLE: if (start) begin
        state_q <= TAKING;
        too_short <= 1'b0;
        too_long_q <= 1'b0;
      end
      TAKING: if (beat && tlast) begin
        state_q <= IDLE;
        too_short <= !set_ends;
      end else if (beat && set_ends) begin
        if (more_sets) state_q <= HOLDING;
        else state_q <= DROPPING;
        too_long_q <= !more_sets;
      end
      HOLDING: if (used) begin
        if (used_last) state_q <= DROPPING;
        else if (spent) state_q <= TAKING;
      end
      default: if (tvalid && tlast) state_q <= IDLE;
    endcase
    if (rst) state_q <= IDLE;
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a start only when idle")) check_start (.clk, .rst, .holds(!start || idle));
`endif
endmodule

`default_nettype wire

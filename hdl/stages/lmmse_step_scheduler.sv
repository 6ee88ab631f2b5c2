`timescale 1ns / 1ps
`default_nettype none

// Issues a step every FOLD clocks, and a frame's steps exactly LOOP clocks apart. A started frame
// waits for a free place in that ring. The outputs are held for FOLD clocks from `valid`.
module lmmse_step_scheduler #(
    parameter int SLOTS = 4, INDEX_W = 8, FOLD = 1, LOOP = 16,
    parameter bit BACKWARD = 0,  // from the last turn to the first
    // Derived from those above.
    parameter int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic               start,
    input  wire logic [SLOT_W-1:0]  start_slot,
    input  wire logic [INDEX_W-1:0] start_last_index,
    input  wire logic               start_split,  // two steps for each turn

    output      logic               valid,
    output      logic [SLOT_W-1:0]  slot,
    output      logic [INDEX_W-1:0] index,      // of the turn
    output      logic               imaginary,  // the step takes that part of a split turn
    output      logic               first,      // of the frame's steps
    output      logic               last,
    output      logic               opens_turn  // the first of this turn's steps
);
  localparam int RING = LOOP / FOLD;
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] last_index;
    logic split;
  } request_t;
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] index;
    logic [INDEX_W-1:0] final_index;
    logic split;
    logic imaginary;
  } progress_t;

  logic tick, waiting, unused_full, turn_done;
  logic [RING-1:0] taken_q;
  request_t request, oldest;
  assign request.slot = start_slot;
  assign request.last_index = start_last_index;
  assign request.split = start_split;
  lmmse_step_timer #(.FOLD(FOLD)) timer (.clk, .rst, .tick);
  lmmse_fifo #(.WIDTH($bits(request)), .DEPTH(SLOTS)) queue (
      .clk, .rst, .push(start), .in(request), .full(unused_full), .valid(waiting), .out(oldest),
      .pop(tick && waiting && !taken_q[RING-1]));

  progress_t now_q, newcomer, next, returning;
  assign slot = now_q.slot;
  assign index = now_q.index;
  assign imaginary = now_q.imaginary;
  assign turn_done = !now_q.split || imaginary != BACKWARD;
  assign last = turn_done && index == now_q.final_index;
  assign opens_turn = !now_q.split || imaginary == BACKWARD;

  assign newcomer.slot = oldest.slot;
  assign newcomer.index = BACKWARD ? oldest.last_index : '0;
  assign newcomer.final_index = BACKWARD ? '0 : oldest.last_index;
  assign newcomer.split = oldest.split;
  assign newcomer.imaginary = BACKWARD && oldest.split;

  assign next.slot = slot;
  assign next.index = !turn_done ? index : BACKWARD ? index - 1'b1 : index + 1'b1;
  assign next.final_index = now_q.final_index;
  assign next.split = now_q.split;
  assign next.imaginary = now_q.split && !imaginary;
  lmmse_held_delay #(.WIDTH($bits(next)), .FOLD(FOLD), .FROM(FOLD), .TO(LOOP))
      ring (.clk, .start(valid), .in(next), .out(returning));

  always_ff @(posedge clk) begin
    valid <= tick && (taken_q[RING-1] || waiting);
    if (tick) begin
      taken_q <= taken_q << 1;
      taken_q[0] <= taken_q[RING-1] || waiting;
      taken_q[1] <= taken_q[0] && !last;
      first <= !taken_q[RING-1];
      now_q <= taken_q[RING-1] ? returning : newcomer;
    end
    if (rst) begin
      valid <= '0;
      taken_q <= '0;
    end
  end
endmodule

`default_nettype wire

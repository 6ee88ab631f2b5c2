// Issues a step every FOLD clocks, and a frame's steps exactly LOOP clocks apart. A started frame
// waits for a free place in that ring. The outputs are held for FOLD clocks from `valid`.
module lmmse_scheduler #(
    parameter int SLOTS = 4, INDEX_W = 8, FOLD = 1, LOOP = 16,
    parameter bit BACKWARD = 0,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input logic               start,
    input logic [ SLOT_W-1:0] start_slot,
    input logic [INDEX_W-1:0] start_last_index,
    input logic               start_split,       // two steps for each index

    output logic               valid,
    output logic [ SLOT_W-1:0] slot,
    output logic [INDEX_W-1:0] index,
    output logic               part,
    output logic               first,  // of the frame's steps
    output logic               last,
    output logic               shift   // the first of this index's steps
);
  localparam int PLACES = LOOP / FOLD, PLACE_W = SLOT_W + 2 * INDEX_W + 2;

  logic beat, waiting, unused_full, new_split;
  logic [SLOT_W-1:0] new_slot;
  logic [INDEX_W-1:0] new_last_index;
  logic [PLACES-1:0] taken_q;
  lmmse_pace #(FOLD) pace (.clk, .rst, .beat);
  lmmse_queue #(SLOT_W + INDEX_W + 1, SLOTS) queue (
      .clk, .rst, .push(start), .in({start_slot, start_last_index, start_split}), .full(unused_full),
      .valid(waiting), .out({new_slot, new_last_index, new_split}),
      .pop(beat && waiting && !taken_q[PLACES-1]));

  logic split_q, index_done;
  logic [INDEX_W-1:0] final_q, next_index;
  logic [PLACE_W-1:0] returning, newcomer;
  assign index_done = !split_q || part != BACKWARD;
  assign last = index_done && index == final_q;
  assign shift = !split_q || part == BACKWARD;
  assign next_index = !index_done ? index : BACKWARD ? index - 1'b1 : index + 1'b1;
  assign newcomer = {
    new_slot,
    BACKWARD ? {new_last_index, INDEX_W'(0)} : {INDEX_W'(0), new_last_index},
    new_split,
    BACKWARD && new_split
  };
  lmmse_carry #(PLACE_W, FOLD, LOOP - FOLD) ring (
      .clk, .start(valid), .in({slot, next_index, final_q, split_q, split_q && !part}), .out(returning));

  always_ff @(posedge clk) begin
    valid <= beat && (taken_q[PLACES-1] || waiting);
    if (beat) begin
      taken_q <= taken_q << 1;
      taken_q[1:0] <= {taken_q[0] && !last, taken_q[PLACES-1] || waiting};
      first <= !taken_q[PLACES-1];
      {slot, index, final_q, split_q, part} <= taken_q[PLACES-1] ? returning : newcomer;
    end
    if (rst) {valid, taken_q} <= '0;
  end
endmodule

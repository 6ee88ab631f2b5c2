// Issues each started slot's steps in order, never a step before the slot's last has retired.
// The lowest ready slot goes first. The `next_` outputs lead the others by a clock, for memories.
module lmmse_scheduler #(
    parameter int SLOTS = 4,
    parameter int INDEX_W = 8,
    parameter bit BACKWARD = 0,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input logic               start,
    input logic [ SLOT_W-1:0] start_slot,
    input logic [INDEX_W-1:0] start_last_index,
    input logic               start_split,       // two steps for each index
    input logic               retire,
    input logic [ SLOT_W-1:0] retire_slot,

    output logic               next_valid,
    output logic [ SLOT_W-1:0] next_slot,
    output logic [INDEX_W-1:0] next_index,
    output logic               next_part,
    output logic               valid,
    output logic [ SLOT_W-1:0] slot,
    output logic [INDEX_W-1:0] index,
    output logic               part,
    output logic               first,       // of the frame's steps
    output logic               last,
    output logic               shift        // the first of this index's steps
);
  logic [SLOTS-1:0] active_q, in_flight_q, first_q, part_q, split_q;
  logic [INDEX_W-1:0] index_q[SLOTS], final_index_q[SLOTS];

  function automatic logic [SLOT_W-1:0] lowest(input logic [SLOTS-1:0] ready);
    lowest = '0;
    for (int i = SLOTS - 1; i >= 0; i--) if (ready[i]) lowest = SLOT_W'(i);
  endfunction

  logic split, index_done, frame_done;
  assign next_valid = |(active_q & ~in_flight_q);
  assign next_slot = lowest(active_q & ~in_flight_q);
  assign next_index = index_q[next_slot];
  assign next_part = part_q[next_slot];
  assign split = split_q[next_slot];
  assign index_done = !split || next_part != BACKWARD;
  assign frame_done = index_done && next_index == final_index_q[next_slot];

  always_ff @(posedge clk) begin
    valid <= next_valid;
    if (retire) in_flight_q[retire_slot] <= 1'b0;
    if (next_valid) begin
      {slot, index, part} <= {next_slot, next_index, next_part};
      {first, last, shift} <= {first_q[next_slot], frame_done, !split || next_part == BACKWARD};
      in_flight_q[next_slot] <= 1'b1;
      first_q[next_slot] <= 1'b0;
      part_q[next_slot] <= split && !next_part;
      if (index_done) index_q[next_slot] <= BACKWARD ? next_index - 1'b1 : next_index + 1'b1;
      if (frame_done) active_q[next_slot] <= 1'b0;
    end
    if (start) begin
      active_q[start_slot] <= 1'b1;
      first_q[start_slot] <= 1'b1;
      split_q[start_slot] <= start_split;
      part_q[start_slot] <= BACKWARD && start_split;
      index_q[start_slot] <= BACKWARD ? start_last_index : '0;
      final_index_q[start_slot] <= BACKWARD ? '0 : start_last_index;
    end
    if (rst) begin
      valid <= 1'b0;
      active_q <= '0;
      in_flight_q <= '0;
    end
  end
endmodule

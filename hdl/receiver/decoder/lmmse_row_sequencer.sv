`timescale 1ns / 1ps
`default_nettype none

// The order of the decoder's rows. The forward metrics of a whole frame would fill a small part,
// so only each segment's first are kept, and the rest are made again just before they are used.
module lmmse_row_sequencer #(
    parameter int MEMORY = 2, LANES = 1, STEP_W = 10, SEGMENT_W = 5,
    // Derived from those above.
    parameter int GROUP_W = MEMORY - $clog2(LANES)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic              start,
    input  wire logic [STEP_W-1:0] last_step,

    output      loop_types::row_t   row,
    output      logic [STEP_W-1:0]  step,      // the row is of the states before it
    output      logic [STEP_W-1:0]  llr_step,  // whose LLRs it takes
    output      logic               valid,
    output      logic [GROUP_W-1:0] group  // of states, one in each lane
);
  localparam int GROUPS = 1 << GROUP_W, PERIOD = decoder_schedule::row_clocks(1 << MEMORY, LANES);

  logic [$clog2(PERIOD)-1:0] clock_q;
  logic running_q, again_q, row_ends_q, turns_q, at_first_q;
  assign valid = running_q && int'(clock_q) < GROUPS;
  assign group = clock_q[GROUP_W-1:0];

  always_ff @(posedge clk) begin
    clock_q <= (row_ends_q || !running_q) ? '0 : clock_q + 1'b1;
    row_ends_q <= running_q && int'(clock_q) == PERIOD - 2;
    turns_q <= again_q ? (&step[SEGMENT_W-1:0]) : (step == last_step);
    at_first_q <= step == 0;
    if (row_ends_q) begin
      llr_step <= step;
      if (row == loop_types::CLOSE) begin
        row <= loop_types::BACKWARD;
      end else if (row != loop_types::BACKWARD) begin
        if (!turns_q) row <= loop_types::FORWARD;
        else if (again_q) row <= loop_types::BACKWARD;
        else row <= loop_types::CLOSE;
        step <= step + STEP_W'(!turns_q);
      end else if (at_first_q) begin
        running_q <= 1'b0;
      end else if (step[SEGMENT_W-1:0] != 0) begin
        step <= step - 1'b1;
        llr_step <= step - 1'b1;
      end else begin
        row <= loop_types::RESTORE;
        again_q <= 1'b1;
        step <= step - (STEP_W'(1) << SEGMENT_W);
      end
    end
    if (start) begin
      row <= loop_types::OPEN;
      running_q <= 1'b1;
      again_q <= 1'b0;
      step <= '0;
      llr_step <= '0;
    end
    if (rst) begin
      running_q <= 1'b0;
      row_ends_q <= 1'b0;
    end
  end
endmodule

`default_nettype wire

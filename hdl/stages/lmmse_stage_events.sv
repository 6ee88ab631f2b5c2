`timescale 1ns / 1ps
`default_nettype none

// Sends each signal's overflows and clamps from its stage's `events` to its counters. eq_pkg gives
// the stage and the position there of each, so a signal's number says nothing of its stage.
module lmmse_stage_events #(
    parameter int W = eq_fmt::EVENTS_W
) (
    input  wire logic [eq_pkg::SOFT_MAPPER_COUNTED*W-1:0] soft_mapper,
    input  wire logic [eq_pkg::FORWARD_COUNTED*W-1:0]     forward,
    input  wire logic [eq_pkg::BACKWARD_COUNTED*W-1:0]    backward,
    input  wire logic [eq_pkg::EXTRINSIC_COUNTED*W-1:0]   extrinsic,
    input  wire logic [eq_pkg::LLR_MAPPER_COUNTED*W-1:0]  llr_mapper,
    output      logic [eq_pkg::COUNTERS/2*W-1:0]          events
);
  genvar n;
  generate
    for (n = 0; n < eq_pkg::COUNTERS / 2; n++) begin : g_signal
      localparam int STAGE = int'(eq_pkg::COUNTED_STAGES[8*n+:8]);
      localparam int POSITION = int'(eq_pkg::COUNTED_POSITIONS[8*n+:8]);
      if (STAGE == eq_pkg::SOFT_MAPPER_STAGE) begin : g_soft_mapper
        assign events[n*W+:W] = soft_mapper[POSITION*W+:W];
      end else if (STAGE == eq_pkg::FORWARD_STAGE) begin : g_forward
        assign events[n*W+:W] = forward[POSITION*W+:W];
      end else if (STAGE == eq_pkg::BACKWARD_STAGE) begin : g_backward
        assign events[n*W+:W] = backward[POSITION*W+:W];
      end else if (STAGE == eq_pkg::EXTRINSIC_STAGE) begin : g_extrinsic
        assign events[n*W+:W] = extrinsic[POSITION*W+:W];
      end else if (STAGE == eq_pkg::LLR_MAPPER_STAGE) begin : g_llr_mapper
        assign events[n*W+:W] = llr_mapper[POSITION*W+:W];
      end else begin : g_check_stage
        $error("lmmse_stage_events: eq_pkg counts a signal of a stage that has no port here");
      end
    end
  endgenerate
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The counters of the program's loops, and the addresses that follow them two clocks after a line.
// Taps lie as a packet of taps has them: by block, then by branch, then by tap.
module lmmse_tracker_loops #(
    parameter int PERIOD_W = 9, BLOCK_W = 4, POWER_INDEX_W = 3, TAP_INDEX_W = 7
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t      settings,
    input  wire tracker_types::geometry_t geometry,
    input  wire logic [7:0]               sweeps,
    input  wire logic                     runs,
    input  wire tracker_pkg::line_t       line,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic                     at_end,  // of the loop that the line names

    output      tracker_types::position_t position,
    output      logic [POWER_INDEX_W-1:0] power_index,
    output      logic [TAP_INDEX_W-1:0]   tap_index
);
  localparam int BRANCH = tracker_pkg::LOOP_BRANCH, SWEEP = tracker_pkg::LOOP_SWEEP;
  localparam int TAP = tracker_pkg::LOOP_TAP, NEWTON = tracker_pkg::LOOP_NEWTON;
  localparam int BLOCK = tracker_pkg::LOOP_BLOCK, BLOCK_DOWN = tracker_pkg::LOOP_BLOCK_DOWN;
  localparam int LOOPS = NEWTON + 1;

  logic [LOOPS-1:0] named, enters, steps, at_end_q;
  assign named = LOOPS'(1) << line.which;
  assign at_end = (named & at_end_q) != 0;
  assign enters = (runs && int'(line.kind) == tracker_pkg::KIND_ENTER) ? named : '0;
  assign steps = (runs && int'(line.kind) == tracker_pkg::KIND_REPEAT) ? (named & ~at_end_q) : '0;

  logic [1:0] branch_q;
  logic [7:0] sweep_q, tap_q;
  logic [BLOCK_W-1:0] block_q;
  logic [$clog2(tracker_pkg::NEWTON_STEPS)-1:0] newton_q;
  logic [PERIOD_W-1:0] first_period_q, block_length_q;
  logic [POWER_INDEX_W-1:0] row_q;
  logic [TAP_INDEX_W-1:0] row_length, set_length_q, set_q;
  assign row_length = TAP_INDEX_W'(settings.row_length);
  assign position.branch = branch_q;
  assign position.tap = tap_q;
  assign position.block = tracker_types::BLOCK_W'(block_q);
  assign position.first_period = tracker_types::PERIOD_W'(first_period_q);

  always_ff @(posedge clk) begin
    block_length_q <= geometry.block_mask[PERIOD_W-1:0] + 1'b1;
    set_length_q <= row_length + TAP_INDEX_W'(eq_fmt::times(settings.more_rx, int'(row_length)));
    power_index <= row_q + POWER_INDEX_W'(tap_q);
    tap_index <= set_q + TAP_INDEX_W'(row_q) + TAP_INDEX_W'(tap_q);

    at_end_q[BRANCH] <= branch_q == settings.more_rx;
    at_end_q[SWEEP] <= sweep_q == sweeps - 1'b1;
    at_end_q[TAP] <= tap_q == settings.row_length - 1'b1;
    at_end_q[BLOCK] <= block_q == geometry.last_block[BLOCK_W-1:0];
    at_end_q[BLOCK_DOWN] <= block_q == 0;
    at_end_q[NEWTON] <= int'(newton_q) == tracker_pkg::NEWTON_STEPS - 1;

    if (steps[BRANCH]) begin
      branch_q <= branch_q + 1'b1;
      row_q <= row_q + POWER_INDEX_W'(settings.row_length);
    end
    if (steps[SWEEP]) sweep_q <= sweep_q + 1'b1;
    if (steps[TAP]) tap_q <= tap_q + 1'b1;
    if (steps[NEWTON]) newton_q <= newton_q + 1'b1;
    if (steps[BLOCK]) begin
      block_q <= block_q + 1'b1;
      set_q <= set_q + set_length_q;
      first_period_q <= first_period_q + block_length_q;
    end
    if (steps[BLOCK_DOWN]) begin  // no pass is made on the way down
      block_q <= block_q - 1'b1;
      set_q <= set_q - set_length_q;
    end

    if (enters[BRANCH]) begin
      branch_q <= '0;
      row_q <= '0;
    end
    if (enters[SWEEP]) sweep_q <= '0;
    if (enters[TAP]) tap_q <= '0;
    if (enters[NEWTON]) newton_q <= '0;
    if (enters[BLOCK]) begin
      block_q <= '0;
      set_q <= '0;
      first_period_q <= '0;
    end
  end

  logic unused;
  assign unused = enters[BLOCK_DOWN];
endmodule

`default_nettype wire

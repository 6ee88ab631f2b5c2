`timescale 1ns / 1ps
`default_nettype none

// Adds up each signal's overflows and clamps. A counter stops at its greatest value.
// `count` is that of the counter that was `chosen` two clocks ago.
module lmmse_counters #(
    parameter int COUNTERS = eq_pkg::COUNTERS, COUNT_W = eq_fmt::COUNT_W
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic clear,
    /* verilator lint_off UNUSEDSIGNAL */
    // in the order of the counters' addresses; a signal with no floor has no clamps to count
    input  wire logic [COUNTERS*COUNT_W-1:0] events,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [$clog2(COUNTERS)-1:0] chosen,
    output      logic [31:0]                 count
);
  localparam logic [COUNTERS-1:0] USED = eq_pkg::COUNTERS_USED;

  // Steps that a reset cuts off report their events for some clocks more.
  logic [2:0] resets_q;
  logic clear_q;
  always_ff @(posedge clk) begin
    resets_q <= {resets_q[1:0], rst};
    clear_q <= rst || resets_q != 0 || clear;
  end

  genvar i;
  generate
    for (i = 0; i < COUNTERS; i++) begin : g_counter
      logic [32:0] shown, so_far;  // the top bit says that it has stopped
      if (USED[i]) begin : g_used
        logic [COUNT_W-1:0] more_q;
        logic [32:0] count_q, sum;
        logic chosen_q;
        assign sum   = {1'b0, count_q[31:0]} + 33'(more_q);
        assign shown = chosen_q ? count_q : '0;
        always_ff @(posedge clk) begin
          more_q <= events[i*COUNT_W+:COUNT_W];
          chosen_q <= int'(chosen) == i;
          count_q <= clear_q ? '0 : {sum[32] || count_q[32], sum[31:0]};
        end
      end else begin : g_unused
        assign shown = '0;
`ifndef SYNTHESIS
        lmmse_assert #(.CLAIM("`events` is in order: a signal with no floor has no clamps"))
            check_order (.clk, .rst, .holds(clear_q || events[i*COUNT_W+:COUNT_W] == 0));
`endif
      end
      if (i == 0) begin : g_first
        assign so_far = shown;
      end else begin : g_later
        assign so_far = g_counter[i-1].so_far | shown;
      end
    end
  endgenerate

  logic [32:0] read_q;
  always_ff @(posedge clk) read_q <= g_counter[COUNTERS-1].so_far;
  assign count = read_q[32] ? '1 : read_q[31:0];
endmodule

`default_nettype wire

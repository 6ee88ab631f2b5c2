// Adds up each signal's overflows and clamps. A counter stops at its greatest value.
module lmmse_counters #(
    parameter int COUNTERS = 2
) (
    input  logic                                clk,
    input  logic                                rst,
    input  logic                                clear,
    input  logic [COUNTERS*eq_fmt::COUNT_W-1:0] events,
    output logic [             COUNTERS*32-1:0] counts
);
  localparam int COUNT_W = eq_fmt::COUNT_W;

  function automatic logic [31:0] added(input logic [31:0] count, input logic [COUNT_W-1:0] more);
    logic [32:0] sum;
    sum   = 33'(count) + 33'(more);
    added = sum[32] ? '1 : sum[31:0];
  endfunction

  // Steps that a reset cuts off report their events one clock after it.
  logic rst_q;
  always_ff @(posedge clk) begin
    rst_q <= rst;
    if (rst || rst_q || clear) counts <= '0;
    else if (events != 0) begin
      for (int i = 0; i < COUNTERS; i++) begin
        counts[i*32+:32] <= added(counts[i*32+:32], events[i*COUNT_W+:COUNT_W]);
      end
    end
  end
endmodule

`timescale 1ns / 1ps
`default_nettype none

// Sends the lanes' overflows and clamps to the counters of the signal that they have computed.
// Every result passes here, so this is also where a bench watches the engine.
module lmmse_serial_events #(
    parameter int MACS = 1, A_W = 25,
    parameter bit OF_ROWS = 1, OF_SCALARS = 1,  // the results that these lanes compute
    // Derived from those above.
    parameter int ID_W = serial_types::ID_W
) (
    input  wire logic clk,

    input  wire logic [MACS-1:0]   valid,
    input  wire logic [ID_W-1:0]   signal,
    input  wire logic [MACS*2-1:0] overflows,
    input  wire logic [MACS*2-1:0] clamps,
    input  wire logic              llr_overflowed,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::routine_t              routine,  // these seven are for the bench
    input  wire logic [serial_types::SLOT_W-1:0]     slot,
    input  wire logic [serial_types::ROW_W-1:0]      first_lane,  // the one that has row i
    input  wire logic [MACS*2*A_W-1:0]               results,
    input  wire logic [serial_types::ROW_W-1:0]      i,
    input  wire logic [serial_types::ROW_W-1:0]      j,
    input  wire logic [serial_types::LOCATION_W-1:0] location,
    /* verilator lint_on UNUSEDSIGNAL */

    output      logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events
);
  localparam int COUNT_W = eq_fmt::COUNT_W, TOTAL_W = $clog2(2 * MACS + 1);
  localparam logic [2**ID_W-1:0] BY_ROWS = serial_lines::results(1'b1);
  localparam logic [2**ID_W-1:0] COMPUTED = BY_ROWS | serial_lines::results(1'b0);

  function automatic logic [TOTAL_W-1:0] total(input logic [MACS*2-1:0] counts);
    total = '0;
    for (int m = 0; m < MACS; m++) total += valid[m] ? TOTAL_W'(counts[2*m+:2]) : '0;
  endfunction

  logic [ID_W-1:0] signal_q;
  logic [TOTAL_W-1:0] overflows_q, clamps_q;
  always_ff @(posedge clk) begin
    signal_q <= valid != 0 ? signal : '0;
    overflows_q <= total(overflows);
    clamps_q <= total(clamps);
  end

  genvar n;
  generate
    for (n = 0; n < eq_pkg::COUNTERS / 2; n++) begin : g_signal
      if (n == serial_program::LLR) begin : g_llr
        assign events[2*n*COUNT_W+:2*COUNT_W] = (2 * COUNT_W)'(llr_overflowed);
      end else if (n >= serial_program::FIRST_GIVEN) begin : g_check_number
        $error("serial_program: a signal's number is that of a given operand; raise FIRST_GIVEN");
      end else if (!COMPUTED[n]) begin : g_check_computed
        $error("serial_program: no line computes one of the signals that eq_pkg counts");
      end else if (BY_ROWS[n] ? !OF_ROWS : !OF_SCALARS) begin : g_elsewhere
        assign events[2*n*COUNT_W+:2*COUNT_W] = '0;
      end else begin : g_lanes
        assign events[2*n*COUNT_W+:2*COUNT_W] =
            int'(signal_q) == n ? {COUNT_W'(clamps_q), COUNT_W'(overflows_q)} : '0;
      end
    end
  endgenerate
endmodule

`default_nettype wire

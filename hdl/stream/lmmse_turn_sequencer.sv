`timescale 1ns / 1ps
`default_nettype none

// Gives each symbol period tx + rx - 1 turns, one every FOLD clocks. The first tx bring a symbol
// each, and the last rx absorb a sample each.
module lmmse_turn_sequencer #(
    parameter int TX = 1, RX = 1, FOLD = 1, INDEX_W = 9
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic [1:0]         more_tx,
    input  wire logic [1:0]         more_rx,
    output      logic               may_read,  // the next period's entry
    input  wire logic               read,      // its first turn is two clocks later
    input  wire logic               dealt,     // two clocks after `read`
    input  wire logic               commit,    // the slot is full
    input  wire logic [INDEX_W-1:0] period,    // the entry's position in the slot

    output      logic               turn,
    output      logic [INDEX_W-1:0] index,  // of the turn in its slot; with `commit`, the last
    output      logic [1:0]         tx,     // whose symbol enters, unless the state stays
    output      eq_types::role_t    role
);
  logic tick;
  lmmse_step_timer #(.FOLD(FOLD)) timer (.clk, .rst, .tick);

  generate
    if (TX == 1 && RX == 1) begin : g_one
      logic unused;
      assign unused = ^{more_tx, more_rx, read, commit};
      assign may_read = tick;
      assign turn = dealt;
      assign index = period;
      assign tx = '0;
      assign role = '0;
    end else begin : g_several
      logic unused, issue;
      logic [2:0] next_q, current, last, first_heard;
      logic [INDEX_W-1:0] count_q;
      assign unused = ^{dealt, period};
      assign first_heard = 3'(more_tx);
      assign last = 3'(more_tx) + 3'(more_rx);
      assign may_read = tick && next_q == 0;
      assign issue = read || (tick && next_q != 0);
      lmmse_strobe_delay #(.CLOCKS(2)) delay_turn (.clk, .rst, .in(issue), .out(turn));
      lmmse_delay #(.WIDTH(3), .CLOCKS(2)) delay_current (.clk, .in(next_q), .out(current));
      assign tx = current[1:0];
      assign role.masked = current < first_heard;
      assign role.stays = current > first_heard;
      assign role.next_stays = current >= first_heard && current != last;
      assign role.rx = current < first_heard ? '0 : 2'(current - first_heard);
      assign index = commit ? count_q - 1'b1 : count_q;
      always_ff @(posedge clk) begin
        if (issue) next_q <= next_q == last ? '0 : next_q + 1'b1;
        if (turn) count_q <= count_q + 1'b1;
        if (commit || rst) count_q <= '0;
        if (rst) next_q <= '0;
      end
    end
  endgenerate
endmodule

`default_nettype wire

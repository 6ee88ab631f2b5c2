`timescale 1ns / 1ps
`default_nettype none

// Lends one set of lanes to the slots in turn, and decodes the terms that they issue. A slot keeps
// the lanes until it yields, and the next has them from the very next clock. In a narrow engine
// the one slot need not ask.
module lmmse_serial_issue #(
    parameter int SLOTS = 1,
    parameter bit WIDE = 0,
    parameter int CURSOR_W = 1, SCOPE_W = 1  // of serial_types::cursor_t and scope_t
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire serial_types::code_t code,

    // A bit or a word for each slot.
    input  wire logic [SLOTS-1:0]          wants,
    output      logic [SLOTS-1:0]          issues,
    input  wire logic [SLOTS*CURSOR_W-1:0] cursors,
    input  wire logic [SLOTS*SCOPE_W-1:0]  scopes,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [SLOTS-1:0]          yields,
    /* verilator lint_on UNUSEDSIGNAL */

    output      logic [serial_types::SLOT_W-1:0] issuing_slot,  // these two as a term is issued
    output      serial_types::scope_t            issuing_scope,

    output      logic                 term_valid,  // these three ISSUE_CLOCKS later
    output      serial_types::term_t  term,
    output      serial_types::scope_t scope
);
  localparam int SLOT_W = serial_types::SLOT_W;

  serial_types::cursor_t cursor, cursor_q;
  genvar n;
  generate
    if (WIDE) begin : g_shared
      logic [SLOTS-1:0] chosen;
      logic is_free;
      assign is_free = (issues & ~yields) == 0;
      lmmse_round_robin #(.COUNT(SLOTS))
          arbiter (.clk, .rst, .asking(wants & ~issues), .chosen, .taken(is_free));
      always_ff @(posedge clk) begin
        if (is_free) issues <= chosen;
        if (rst) issues <= '0;
      end
    end else begin : g_alone
      assign issues = wants;
    end

    if (SLOTS == 1) begin : g_one
      assign cursor = cursors;
      assign issuing_scope = scopes;
      assign issuing_slot = '0;
    end else begin : g_several
      logic [SLOTS*SLOT_W-1:0] numbers;
      for (n = 0; n < SLOTS; n++) begin : g_number
        assign numbers[n*SLOT_W+:SLOT_W] = SLOT_W'(n);
      end
      lmmse_and_or #(.COUNT(SLOTS), .WIDTH(CURSOR_W))
          pick_cursor (.chosen(issues), .words(cursors), .word(cursor));
      lmmse_and_or #(.COUNT(SLOTS), .WIDTH(SCOPE_W))
          pick_scope (.chosen(issues), .words(scopes), .word(issuing_scope));
      lmmse_and_or #(.COUNT(SLOTS), .WIDTH(SLOT_W))
          pick_slot (.chosen(issues), .words(numbers), .word(issuing_slot));
    end
  endgenerate

  logic valid_q;
  logic [SLOT_W-1:0] slot_q;
  serial_types::scope_t scope_q;
  serial_types::line_t line;
  lmmse_serial_line look_up (.code, .number(cursor_q.number), .line);
  always_ff @(posedge clk) begin
    valid_q <= issues != 0 && !rst;
    term_valid <= valid_q && !rst;
    if (issues != 0) begin
      cursor_q <= cursor;
      scope_q <= issuing_scope;
      slot_q <= issuing_slot;
    end
    if (valid_q) begin
      term.line <= line;
      term.first <= cursor_q.first;
      term.last <= cursor_q.last;
      term.i <= cursor_q.i;
      term.j <= cursor_q.j;
      term.location <= cursor_q.location;
      term.slot <= slot_q;
      scope <= scope_q;
    end
  end
endmodule

`default_nettype wire

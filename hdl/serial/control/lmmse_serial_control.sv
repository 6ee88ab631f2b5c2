`timescale 1ns / 1ps
`default_nettype none

// The program, the slots that run it, and the terms that they issue to the lanes. In a narrow
// engine the general lanes take every term, and the row lanes' outputs repeat theirs.
module lmmse_serial_control #(
    parameter int MACS = 1, SLOTS = 1, STATES = 32, TURNS = 287, INDEX_W = 9, RX = 1, SET_W = 6,
    parameter bit WIDE = 0, SPLIT = 0, MOVING = 0,
    parameter int HISTORY_W = 14, SLOT_HISTORY = 9184,  // the words of gains of one slot
    parameter int GUARD = 31, ONE_SHIFT = 23, LEAST_ROW_SHIFT = -24, CONVERSION = 0
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire serial_types::shape_t table_shape,

    // From lmmse_ingress.
    input  wire eq_types::settings_t settings,
    input  wire logic                turn_valid,
    input  wire eq_types::turn_t     turn,
    input  wire logic [SET_W-1:0]    turn_set,
    input  wire logic                known,
    input  wire logic                commit_valid,

    // For the general lanes, as lmmse_serial_issue describes them.
    output      logic [serial_types::SLOT_W-1:0] issuing_slot,
    output      serial_types::scope_t            issuing_scope,
    output      logic                            term_valid,
    output      serial_types::term_t             term,
    output      serial_types::scope_t            scope,

    output      logic                 row_term_valid,
    output      serial_types::term_t  row_term,
    output      serial_types::scope_t row_scope,

    input  wire logic [SLOTS-1:0] scores_read  // from lmmse_serial_llrs
);
  serial_types::code_t code;
  lmmse_serial_table #(
      .WIDE(WIDE), .GUARD(GUARD), .ONE_SHIFT(ONE_SHIFT), .LEAST_ROW_SHIFT(LEAST_ROW_SHIFT),
      .CONVERSION(CONVERSION)
  ) decoding (.code);

  /* verilator lint_off UNUSEDSIGNAL */
  serial_types::cursor_t any_cursor;
  /* verilator lint_on UNUSEDSIGNAL */
  assign any_cursor = '0;
  localparam int CURSOR_W = $bits(any_cursor), SCOPE_W = $bits(scope);
  logic [SLOTS-1:0] wants, on_rows, yields, issues, row_issues;
  logic [SLOTS*CURSOR_W-1:0] cursors;
  logic [SLOTS*SCOPE_W-1:0] scopes;
  lmmse_serial_issue #(.SLOTS(SLOTS), .WIDE(WIDE), .CURSOR_W(CURSOR_W), .SCOPE_W(SCOPE_W)) issue (
      .clk, .rst, .code, .wants(wants & ~on_rows), .issues, .cursors, .scopes, .yields,
      .issuing_slot, .issuing_scope, .term_valid, .term, .scope);

  genvar n;
  generate
    for (n = 0; n < SLOTS; n++) begin : g_slot
      logic loading;
      assign loading = SLOTS == 1 || int'(turn.position.slot) == n;
      lmmse_serial_slot #(
          .MACS(MACS), .STATES(STATES), .TURNS(TURNS), .INDEX_W(INDEX_W), .RX(RX), .SET_W(SET_W),
          .WIDE(WIDE), .SPLIT(SPLIT), .MOVING(MOVING), .HISTORY_W(HISTORY_W),
          .FIRST_GAINS(n * SLOT_HISTORY)
      ) slot (
          .clk, .rst, .code, .table_shape, .settings, .turn, .turn_valid(turn_valid && loading),
          .turn_set, .known, .commit(commit_valid && loading), .wants(wants[n]),
          .on_rows(on_rows[n]), .issues(issues[n] || row_issues[n]),
          .cursor(cursors[n*CURSOR_W+:CURSOR_W]), .scope(scopes[n*SCOPE_W+:SCOPE_W]),
          .yields(yields[n]), .scores_read(scores_read[n]));
    end

    if (WIDE) begin : g_rows
      logic [serial_types::SLOT_W-1:0] unused_slot;
      serial_types::scope_t unused_scope;
      lmmse_serial_issue #(
          .SLOTS(SLOTS), .WIDE(WIDE), .CURSOR_W(CURSOR_W), .SCOPE_W(SCOPE_W)
      ) row_issue (
          .clk, .rst, .code, .wants(wants & on_rows), .issues(row_issues), .cursors, .scopes,
          .yields, .issuing_slot(unused_slot), .issuing_scope(unused_scope),
          .term_valid(row_term_valid), .term(row_term), .scope(row_scope));
    end else begin : g_no_rows
      assign row_issues = '0;
      assign row_term_valid = term_valid;
      assign row_term = term;
      assign row_scope = scope;
    end
  endgenerate

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("no slot has both sets of lanes"))
      check_issues (.clk, .rst, .holds((issues & row_issues) == 0));
`endif
endmodule

`default_nettype wire

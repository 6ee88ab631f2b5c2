`timescale 1ns / 1ps
`default_nettype none

// The order of the routines for one frame. Forward, a step that brings a symbol first maps its
// priors. Backward, that step ends with the symbol's extrinsic values and metrics.
module lmmse_serial_schedule #(
    parameter bit WIDE = 0,  // row lanes have nothing to do in LEAVE
    parameter int INDEX_W = 9,  // of a turn
    parameter int HISTORY_W = 14,  // of an address of the gains
    parameter int FIRST_GAINS = 0, GAINS_IN_WORD = 1  // the frame's first such address
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                           commit,  // the next four hold from a clock later
    input  wire logic [INDEX_W-1:0]             last_turn,
    input  wire logic [serial_types::ROW_W-1:0] last_row,
    input  wire logic                           split,
    input  wire serial_types::shape_t           shape,

    output      serial_types::stage_t stage,
    input  wire logic                 stays,  // these three are of its turn, two clocks later
    input  wire logic                 is_symbol,
    input  wire logic                 known,

    output      logic start,  // these two are lmmse_serial_sequencer's
    input  wire logic done,
    input  wire logic scores_read  // the last symbol's, so that the next one's metrics may come
);
  localparam int LOCATION_W = serial_types::LOCATION_W;
  localparam logic [LOCATION_W-1:0] TOP = 1 << (LOCATION_W - 1);

  serial_types::routine_t routine_q;
  logic [INDEX_W-1:0] turn_q, symbol_q;
  logic [HISTORY_W-1:0] gains_q, step_gains;
  logic [serial_types::ROW_W-1:0] rotation_q;
  logic [LOCATION_W-1:0] points_q, sibling_q;
  logic [2:0] level_q;
  logic axis_q, backward_q, imaginary_q, left_q;
  logic shifts, turn_ends, first_step, last_step, last_level, last_axis, fetched, advance;
  logic at_first_turn_q, at_last_turn_q, scores_wait_q, entered_q, ends;
  assign shifts = !stays && !imaginary_q;
  assign turn_ends = imaginary_q == split;
  assign first_step = at_first_turn_q && !imaginary_q;
  assign last_step = at_last_turn_q && turn_ends;
  assign last_level = 4'(level_q) + 1'b1 == shape.levels;
  assign last_axis = axis_q == shape.two_axes;
  assign step_gains = HISTORY_W'(last_row >> $clog2(GAINS_IN_WORD)) + 1'b1;

  assign stage.routine = routine_q;
  assign stage.turn = eq_types::INDEX_W'(turn_q);
  assign stage.symbol = eq_types::INDEX_W'(symbol_q);
  assign stage.gains = 32'(gains_q);
  assign stage.rotation = rotation_q;
  assign stage.points = points_q;
  assign stage.sibling = sibling_q;
  assign stage.level = level_q;
  assign stage.axis = axis_q;
  assign stage.backward = backward_q;
  assign stage.imaginary = imaginary_q;
  assign stage.shifted = backward_q ? left_q : shifts;

  logic is_empty;
  assign is_empty = WIDE && routine_q == serial_types::LEAVE;
  assign start = entered_q && !is_empty;
  assign ends = done || is_empty;

  serial_types::routine_t next, after_symbol;
  always_comb begin
    if (first_step) after_symbol = serial_types::IDLE;
    else after_symbol = serial_types::LEAVE;
    next = serial_types::FETCH;
    advance = ends;
    case (routine_q)
      serial_types::IDLE: begin
        next = serial_types::CLEAR;
        advance = commit;
      end
      serial_types::CLEAR: if (backward_q) next = serial_types::BACKWARD;
      serial_types::FETCH: begin
        if (backward_q) next = serial_types::BACKWARD;
        else if (!shifts) next = serial_types::FORWARD;
        else if (known) next = serial_types::KNOWN;
        else next = serial_types::ROOT;
        advance = fetched;
      end
      serial_types::ROOT: next = serial_types::BRANCH;
      serial_types::BRANCH: begin
        if (last_level) next = serial_types::MOMENTS;
        else next = serial_types::BRANCH;
      end
      serial_types::KNOWN, serial_types::MOMENTS: next = serial_types::ENTER;
      serial_types::ENTER: next = serial_types::FORWARD;
      serial_types::FORWARD: if (last_step) next = serial_types::CLEAR;
      serial_types::BACKWARD: begin
        if (shifts && is_symbol) next = serial_types::EXTRINSIC;
        else if (shifts) next = after_symbol;
      end
      serial_types::EXTRINSIC: next = serial_types::AWAIT_LLRS;
      serial_types::AWAIT_LLRS: begin
        next = serial_types::METRICS;
        advance = !scores_wait_q;
      end
      serial_types::METRICS: begin
        if (last_axis) next = after_symbol;
        else next = serial_types::METRICS;
      end
      default: ;
    endcase
  end

  logic fetch_q, steps_on, steps_back;
  lmmse_strobe_delay #(.CLOCKS(serial_types::FETCH_CLOCKS - 1))
      fetching (.clk, .rst, .in(fetch_q), .out(fetched));
  assign steps_on = ends && routine_q == serial_types::FORWARD && !last_step;
  assign steps_back = ends && (routine_q == serial_types::LEAVE ||
      (routine_q == serial_types::BACKWARD && !shifts));

  always_ff @(posedge clk) begin
    if (advance) routine_q <= next;
    entered_q <= advance && next <= serial_types::LEAVE;
    fetch_q <= advance && next == serial_types::FETCH;
    if (scores_read) scores_wait_q <= 1'b0;
    if (advance && routine_q == serial_types::AWAIT_LLRS) scores_wait_q <= 1'b1;
    at_first_turn_q <= turn_q == 0;
    at_last_turn_q <= turn_q == last_turn;

    if (steps_on || steps_back) imaginary_q <= split && !imaginary_q;
    if (steps_on && turn_ends) turn_q <= turn_q + 1'b1;
    if (steps_back && !imaginary_q) turn_q <= turn_q - 1'b1;
    if (steps_on) gains_q <= gains_q + step_gains;
    if (steps_back) gains_q <= gains_q - step_gains;
    if (steps_back) left_q <= routine_q == serial_types::LEAVE;
    if (ends && routine_q == serial_types::FORWARD && last_step) backward_q <= 1'b1;

    if (entered_q) begin
      case (routine_q)
        serial_types::ROOT: begin
          points_q <= shape.two_axes ? TOP : '0;
          sibling_q <= TOP >> shape.two_axes;
          level_q <= '0;
        end
        serial_types::ENTER: begin
          rotation_q <= rotation_q - 1'b1;
          if (is_symbol) symbol_q <= symbol_q + 1'b1;
        end
        serial_types::EXTRINSIC: begin
          points_q <= (~({LOCATION_W{1'b1}} >> shape.levels)) >> shape.two_axes;
          symbol_q <= symbol_q - 1'b1;
        end
        serial_types::LEAVE: rotation_q <= rotation_q + 1'b1;
        default: ;
      endcase
    end
    if (ends && routine_q == serial_types::BRANCH) begin
      points_q <= points_q | sibling_q;
      sibling_q <= sibling_q >> 1;
      level_q <= level_q + 1'b1;
    end
    if (ends && routine_q == serial_types::METRICS) axis_q <= !last_axis;

    if (routine_q == serial_types::IDLE) begin
      turn_q <= '0;
      symbol_q <= '0;
      gains_q <= HISTORY_W'(FIRST_GAINS);
      rotation_q <= '0;
      axis_q <= '0;
      backward_q <= '0;
      imaginary_q <= '0;
      left_q <= '0;
      points_q <= '0;
      sibling_q <= '0;
      level_q <= '0;
    end
    if (rst) begin
      routine_q <= serial_types::IDLE;
      entered_q <= '0;
      fetch_q <= '0;
      scores_wait_q <= '0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a frame comes only when the last has gone"))
      check_commit (.clk, .rst, .holds(!commit || routine_q == serial_types::IDLE));
`endif
endmodule

`default_nettype wire

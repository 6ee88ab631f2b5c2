`timescale 1ns / 1ps
`default_nettype none

// The order of the routines for one frame. Forward, a step that brings a symbol first maps its
// priors. Backward, that step ends with the symbol's extrinsic values and metrics.
module lmmse_serial_schedule #(
    parameter int INDEX_W = 9,  // of a turn
    parameter int HISTORY_W = 14  // of an address of the gains
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                           commit,  // the next four hold from a clock later
    input  wire logic [INDEX_W-1:0]             last_turn,
    input  wire logic [serial_types::ROW_W-1:0] last_row,
    input  wire logic                           split,
    input  wire serial_types::shape_t           shape,

    output      logic [INDEX_W-1:0] turn,  // the next three are of it, two clocks later
    input  wire logic               stays,
    input  wire logic               is_symbol,
    input  wire logic               known,

    output      logic                   start,  // these four are lmmse_serial_sequencer's
    output      serial_types::routine_t routine,
    output      serial_types::scope_t   scope,
    input  wire logic                   done,
    output      logic [HISTORY_W-1:0]   gains,  // where the step's are kept

    input  wire logic               llrs_idle,
    output      logic               claim_llrs,  // for `symbol`, whose metrics follow
    output      logic               start_llrs,  // its last metric is on its way
    output      logic [INDEX_W-1:0] symbol
);
  localparam int LOCATION_W = serial_types::LOCATION_W;
  localparam logic [LOCATION_W-1:0] TOP = 1 << (LOCATION_W - 1);

  logic shifts, turn_ends, first_step, last_step, last_level, last_axis, fetched, advance;
  logic at_first_turn_q, at_last_turn_q;
  assign shifts = !stays && !scope.imaginary;
  assign turn_ends = scope.imaginary == split;
  assign first_step = at_first_turn_q && !scope.imaginary;
  assign last_step = at_last_turn_q && turn_ends;
  assign last_level = 4'(scope.level) + 1'b1 == shape.levels;
  assign last_axis = scope.axis == shape.two_axes;

  serial_types::routine_t next, after_symbol;
  always_comb begin
    if (first_step) after_symbol = serial_types::IDLE;
    else after_symbol = serial_types::LEAVE;
    next = serial_types::FETCH;
    advance = done;
    case (routine)
      serial_types::IDLE: begin
        next = serial_types::CLEAR;
        advance = commit;
      end
      serial_types::FETCH: begin
        if (scope.backward) next = serial_types::BACKWARD;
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
        advance = llrs_idle;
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
  assign steps_on = done && routine == serial_types::FORWARD && !last_step;
  assign steps_back = done && (routine == serial_types::LEAVE ||
      (routine == serial_types::BACKWARD && !shifts));

  always_ff @(posedge clk) begin
    if (advance) routine <= next;
    start <= advance && next <= serial_types::LEAVE;
    fetch_q <= advance && next == serial_types::FETCH;
    claim_llrs <= advance && routine == serial_types::AWAIT_LLRS;
    start_llrs <= done && routine == serial_types::METRICS && last_axis;
    scope.last_row <= last_row;
    at_first_turn_q <= turn == 0;
    at_last_turn_q <= turn == last_turn;

    if (steps_on || steps_back) scope.imaginary <= split && !scope.imaginary;
    if (steps_on && turn_ends) turn <= turn + 1'b1;
    if (steps_back && !scope.imaginary) turn <= turn - 1'b1;
    if (steps_on) gains <= gains + HISTORY_W'(last_row) + 1'b1;
    if (steps_back) gains <= gains - HISTORY_W'(last_row) - 1'b1;
    if (done && routine == serial_types::FORWARD && last_step) scope.backward <= 1'b1;

    if (start) begin
      case (routine)
        serial_types::ROOT: begin
          scope.points <= shape.two_axes ? TOP : '0;
          scope.sibling <= TOP >> shape.two_axes;
          scope.level <= '0;
        end
        serial_types::ENTER: begin
          scope.rotation <= scope.rotation - 1'b1;
          if (is_symbol) symbol <= symbol + 1'b1;
        end
        serial_types::EXTRINSIC: begin
          scope.points <= (~({LOCATION_W{1'b1}} >> shape.levels)) >> shape.two_axes;
          symbol <= symbol - 1'b1;
        end
        serial_types::LEAVE: scope.rotation <= scope.rotation + 1'b1;
        default: ;
      endcase
    end
    if (done && routine == serial_types::BRANCH) begin
      scope.points <= scope.points | scope.sibling;
      scope.sibling <= scope.sibling >> 1;
      scope.level <= scope.level + 1'b1;
    end
    if (done && routine == serial_types::METRICS) scope.axis <= !last_axis;

    if (routine == serial_types::IDLE) begin
      turn <= '0;
      symbol <= '0;
      gains <= '0;
      scope.rotation <= '0;
      scope.axis <= '0;
      scope.backward <= '0;
      scope.imaginary <= '0;
      scope.points <= '0;
      scope.sibling <= '0;
      scope.level <= '0;
    end
    if (rst) begin
      routine <= serial_types::IDLE;
      start <= '0;
      fetch_q <= '0;
      claim_llrs <= '0;
      start_llrs <= '0;
    end
  end

  lmmse_assert #(.CLAIM("a frame comes only when the last has gone"))
      check_commit (.clk, .rst, .holds(!commit || routine == serial_types::IDLE));
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// One frame or window in flight: its settings, what each of its turns does, and its place in the
// program. It computes nothing itself, but asks for the lanes.
module lmmse_serial_slot #(
    parameter int MACS = 1, STATES = 32, TURNS = 287, INDEX_W = 9, RX = 1, SET_W = 6,
    parameter bit WIDE = 0, SPLIT = 0, MOVING = 0,
    parameter int HISTORY_W = 14, FIRST_GAINS = 0
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire serial_types::code_t  code,
    input  wire serial_types::shape_t table_shape,

    // From lmmse_ingress. The two strobes are this slot's alone.
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t settings,
    input  wire eq_types::turn_t     turn,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                turn_valid,
    input  wire logic [SET_W-1:0]    turn_set,
    input  wire logic                known,
    input  wire logic                commit,

    // To and from lmmse_serial_issue, as lmmse_serial_sequencer describes them.
    output      logic                  wants,
    output      logic                  on_rows,
    input  wire logic                  issues,
    output      serial_types::cursor_t cursor,
    output      serial_types::scope_t  scope,
    output      logic                  yields,

    input  wire logic scores_read  // from lmmse_serial_llrs
);
  localparam int ROW_W = serial_types::ROW_W, SIDE_W = eq_fmt::index_bits(STATES);

  /* verilator lint_off UNUSEDSIGNAL */
  eq_types::settings_t frame_q;
  /* verilator lint_on UNUSEDSIGNAL */
  serial_types::shape_t shape_q;
  logic [INDEX_W-1:0] last_turn_q;
  logic [SIDE_W-1:0] last_row_q;
  logic [SET_W-1:0] frame_set_q;
  logic [2:0] named;
  assign named = settings.mapping.modulation[2:0];
  always_ff @(posedge clk) begin
    if (commit) begin
      frame_q <= settings;
      frame_set_q <= turn_set;
      last_turn_q <= turn.position.index[INDEX_W-1:0];
      last_row_q <= SIDE_W'(settings.row_length - 1'b1);
      if (int'(named) == eq_pkg::LOADED_TABLE) shape_q <= table_shape;
      else begin
        shape_q.two_axes <= eq_pkg::AXES[2*named+1];
        shape_q.levels <= 4'(eq_pkg::LEVELS[2*named+:2]);
      end
    end
  end

  typedef struct packed {
    logic [SET_W-1:0] set;
    logic [1:0] rx;
    logic stays, masked, is_symbol, known;
  } role_t;
  role_t arriving, role;
  serial_types::stage_t stage;
  assign arriving.set = turn_set;
  assign arriving.rx = turn.role.rx;
  assign arriving.stays = turn.role.stays;
  assign arriving.masked = turn.role.masked;
  assign arriving.is_symbol = turn.is_symbol;
  assign arriving.known = known;
  lmmse_ram #(.WIDTH($bits(arriving)), .DEPTH(TURNS), .INDEX_W(INDEX_W)) roles (
      .clk, .write(turn_valid), .write_slot(1'b0), .write_index(turn.position.index[INDEX_W-1:0]),
      .write_data(arriving), .read(1'b1), .read_slot(1'b0), .read_index(stage.turn[INDEX_W-1:0]),
      .read_data(role));

  logic [SET_W-1:0] taps_q;
  always_ff @(posedge clk) begin
    taps_q <= (MOVING ? role.set : frame_set_q)
        + SET_W'(RX > 1 ? eq_fmt::times(role.rx, STATES) : 0);
  end
  assign scope.stage = stage;
  assign scope.taps = 32'(taps_q);
  assign scope.masked = role.masked;
  assign scope.last_row = ROW_W'(last_row_q);
  assign scope.shape = shape_q;
  assign scope.modulation = frame_q.mapping.modulation;
  assign scope.max_log = frame_q.mapping.max_log;
  assign scope.approximate = frame_q.mapping.approximate;
  assign scope.real_symbols = frame_q.observation != eq_types::OBSERVE_COMPLEX;
  assign scope.noise = frame_q.noise;
  assign scope.noise_exponent = frame_q.noise_exponent;

  logic start, done;
  lmmse_serial_schedule #(
      .WIDE(WIDE), .INDEX_W(INDEX_W), .HISTORY_W(HISTORY_W), .FIRST_GAINS(FIRST_GAINS),
      .GAINS_IN_WORD(WIDE ? MACS : 1)
  ) schedule (
      .clk, .rst, .commit, .last_turn(last_turn_q), .last_row(ROW_W'(last_row_q)),
      .split(SPLIT && frame_q.observation == eq_types::OBSERVE_SPLIT), .shape(shape_q), .stage,
      .stays(role.stays), .is_symbol(role.is_symbol), .known(role.known), .start, .done,
      .scores_read);
  lmmse_serial_sequencer #(.MACS(MACS), .WIDE(WIDE), .STATES(STATES)) sequencer (
      .clk, .rst, .code, .start, .scope, .done, .wants, .on_rows, .issues, .cursor, .yields);
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The equalizer's register map.
module lmmse_registers #(
    parameter int TAPS = 5, MAX_SYMBOLS = 256, SLOTS = 4, FOLD = 1, TX = 1, RX = 1,
    parameter int TAP_LANES = 1, MACS = 0, TAP_SETS = 1,
    parameter bit COMPLEX = 1, SPLIT = 1, MOVING = 0, TAKES_NOISE = 1,
    parameter logic [31:0] ID = eq_pkg::ID,
    parameter int FAULTS_W = eq_pkg::FAULTS_W,
    parameter int FRAME_SYMBOLS = 0  // the most in a frame with windows; 0 is no limit
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic table_rst,
    output      logic reset_written,
    output      logic irq,

    input  wire logic                         write_valid,  // these six are lmmse_axil's
    input  wire eq_types::write_t             write,
    output      logic                         write_ok,
    input  wire logic [eq_pkg::ADDRESS_W-1:0] read_address,
    output      logic [31:0]                  read_data,
    output      logic                         read_ok,

    input  wire logic                may_submit,      // as far as the block around it goes
    input  wire logic                may_use_table,
    output      logic                settings_valid,  // a submitted frame waits to be loaded
    output      eq_types::settings_t settings,        // a clock later
    input  wire logic                settings_used,

    output      serial_types::table_write_t table_write,  // for the serial engine
    output      serial_types::shape_t       table_shape,

    input  wire logic s_axis_taps_tvalid,  // these four are only watched
    input  wire logic s_axis_taps_tready,
    input  wire logic s_axis_taps_tlast,
    input  wire logic s_axis_samples_tvalid,

    input  wire logic [FAULTS_W-1:0]                         faults,  // to be raised in `flags`
    input  wire logic                                        sent,  // a frame's last beat is taken
    input  wire logic                                        busy,
    input  wire logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events  // for each counter to add
);
  localparam int COUNTER_W = $clog2(eq_pkg::COUNTERS);
  localparam int INDEX_W = eq_fmt::index_bits((MAX_SYMBOLS + TAPS - 1) * (TX + RX - 1));
  localparam logic [31:0] BUILD = (FOLD << eq_pkg::FOLD_BIT) | (SLOTS << eq_pkg::SLOTS_BIT) |
      (32'(COMPLEX) << eq_pkg::TAKES_COMPLEX_BIT) | (32'(SPLIT) << eq_pkg::TAKES_SPLIT_BIT) |
      (32'(MOVING) << eq_pkg::TAKES_MOVING_BIT) | ((TX - 1) << eq_pkg::TAKES_MORE_TX_BIT) |
      ((RX - 1) << eq_pkg::TAKES_MORE_RX_BIT) | (32'(MACS != 0) << eq_pkg::SERIAL_BIT);
  localparam logic [31:0] ENGINE = (MACS << eq_pkg::MACS_BIT) | (TAP_SETS << eq_pkg::TAP_SETS_BIT);

  logic to_table, table_loaded;
  logic [31:0] table_tag;
  generate
    if (MACS != 0) begin : g_table
      lmmse_table_registers table_registers (
          .clk, .rst(table_rst), .write_valid, .write, .busy, .acceptable(to_table),
          .loaded(table_loaded), .tag(table_tag), .shape(table_shape), .table_write);
    end else begin : g_no_table
      assign to_table = 1'b0;
      assign table_loaded = 1'b0;
      assign table_tag = '0;
      assign table_shape = '0;
      assign table_write = '0;
    end
  endgenerate

  logic is_setting, servable, acceptable, submit, full, setting_found;
  logic [31:0] setting;
  lmmse_settings #(
      .TAPS(TAPS), .MAX_SYMBOLS(MAX_SYMBOLS), .INDEX_W(INDEX_W), .TX(TX), .RX(RX),
      .COMPLEX(COMPLEX), .SPLIT(SPLIT), .MOVING(MOVING), .FRAME_SYMBOLS(FRAME_SYMBOLS),
      .TAKES_NOISE(TAKES_NOISE)
  ) staging (
      .clk, .rst, .write_valid, .write, .is_setting, .servable, .acceptable, .submit, .full,
      .may_submit, .table_loaded(table_loaded && may_use_table), .read_address, .read_data(setting),
      .read_found(setting_found), .settings_valid, .settings, .settings_used);

  logic to_host;
  logic [31:0] intake, scratch, epoch;
  lmmse_host_registers host_registers (
      .clk, .rst, .write_valid, .write, .acceptable(to_host), .servable,
      .taps_valid(s_axis_taps_tvalid), .taps_ready(s_axis_taps_tready),
      .taps_last(s_axis_taps_tlast), .samples_valid(s_axis_samples_tvalid), .reset_written, .intake,
      .scratch, .epoch);

  logic to_submit_q, to_flags_q, to_clear_q, to_interrupts, clear, refused;
  logic [31:0] flags_q, frames_q, raised, lowered;
  assign write_ok = to_submit_q ? acceptable :
      (is_setting || to_flags_q || to_clear_q || to_table || to_host || to_interrupts);
  assign submit = write_valid && to_submit_q && acceptable;
  assign refused = write_valid && to_submit_q && !acceptable;
  assign clear = write_valid && to_clear_q && write.data[eq_pkg::COUNTERS_BIT];
  assign raised = 32'(faults) | (32'(refused) << eq_pkg::REFUSED_BIT);
  assign lowered = (write_valid && to_flags_q) ? write.data : '0;
  always_ff @(posedge clk) begin
    to_submit_q <= write.address == eq_pkg::REG_SUBMIT;
    to_flags_q <= write.address == eq_pkg::REG_FLAGS;
    to_clear_q <= write.address == eq_pkg::REG_CLEAR;
    flags_q <= (flags_q & ~lowered) | raised;
    frames_q <= clear ? '0 : frames_q + 32'(sent);
    if (rst) begin
      flags_q <= '0;
      frames_q <= '0;
    end
  end

  logic [31:0] pending, enabled;
  lmmse_interrupts interrupts (
      .clk, .rst, .enable_rst(table_rst), .write_valid, .write, .acceptable(to_interrupts),
      .frame_done(sent), .flag_raised(raised != 0), .pending, .enabled, .irq);

  logic [31:0] status, count, value_q;
  logic [eq_pkg::ADDRESS_W-1:0] counter;
  logic found_q, is_counter_q;
  assign status = (32'(full) << eq_pkg::QUEUE_FULL_BIT) | (32'(busy) << eq_pkg::BUSY_BIT);
  assign counter = (read_address - eq_pkg::REG_COUNTERS) >> 2;
  assign read_ok = is_counter_q || found_q;
  assign read_data = is_counter_q ? count : value_q;
  lmmse_counters counters (.clk, .rst, .clear, .events, .chosen(counter[COUNTER_W-1:0]), .count);
  always_ff @(posedge clk) begin
    is_counter_q <= int'(counter) < eq_pkg::COUNTERS;
    found_q <= 1'b1;
    case (read_address)
      eq_pkg::REG_ID: value_q <= ID;
      eq_pkg::REG_MAX_TAPS: value_q <= TAPS;
      eq_pkg::REG_MAX_SYMBOLS: value_q <= MAX_SYMBOLS;
      eq_pkg::REG_FORMATS: value_q <= eq_pkg::FORMATS_CHECKSUM;
      eq_pkg::REG_BUILD: value_q <= BUILD;
      eq_pkg::REG_ENGINE: begin
        found_q <= MACS != 0;
        value_q <= MACS != 0 ? ENGINE : '0;
      end
      eq_pkg::REG_TABLE_TAG: begin
        found_q <= MACS != 0;
        value_q <= table_tag;
      end
      eq_pkg::REG_TAP_LANES: value_q <= TAP_LANES;
      eq_pkg::REG_STATUS: value_q <= status;
      eq_pkg::REG_FLAGS: value_q <= flags_q;
      eq_pkg::REG_FRAMES_DONE: value_q <= frames_q;
      eq_pkg::REG_INTAKE: value_q <= intake;
      eq_pkg::REG_SCRATCH: value_q <= scratch;
      eq_pkg::REG_INTERRUPTS: value_q <= pending;
      eq_pkg::REG_INTERRUPT_ENABLE: value_q <= enabled;
      eq_pkg::REG_EPOCH: value_q <= epoch;
      default: begin
        found_q <= setting_found;
        value_q <= setting;
      end
    endcase
  end
endmodule

`default_nettype wire

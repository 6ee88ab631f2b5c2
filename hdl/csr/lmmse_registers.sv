// The register map, but for the settings, which are lmmse_settings's.
module lmmse_registers #(
    parameter int TAPS = 5, MAX_SYMBOLS = 256, SLOTS = 4, FOLD = 1, TX = 1, RX = 1,
    parameter bit COMPLEX = 1, SPLIT = 1, MOVING = 0,
    localparam int ADDRESS_W = eq_pkg::ADDRESS_W
) (
    input logic clk,
    input logic rst,

    input  logic                 write,
    input  logic [ADDRESS_W-1:0] write_address,
    input  logic [         31:0] written,
    output logic                 write_ok,
    input  logic [ADDRESS_W-1:0] read_address,
    output logic [         31:0] read_data,
    output logic                 read_ok,

    input  logic        is_setting,
    input  logic        acceptable,
    output logic        submit,
    input  logic        full,
    input  logic [31:0] setting,
    input  logic        setting_found,

    input logic                                        commit,
    input logic [                eq_pkg::FAULTS_W-1:0] faults,
    input logic                                        sent,
    input logic                                        busy,
    input logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events
);
  localparam logic [31:0] BUILD = FOLD << eq_pkg::FOLD_BIT | SLOTS << eq_pkg::SLOTS_BIT |
      32'(COMPLEX) << eq_pkg::TAKES_COMPLEX_BIT | 32'(SPLIT) << eq_pkg::TAKES_SPLIT_BIT |
      32'(MOVING) << eq_pkg::TAKES_MOVING_BIT | TX - 1 << eq_pkg::TAKES_MORE_TX_BIT | RX - 1 << eq_pkg::TAKES_MORE_RX_BIT;

  logic to_submit_q, to_flags_q, to_clear_q, clear;
  logic [31:0] flags_q, frames_q, raised, lowered;
  assign write_ok = to_submit_q ? acceptable : is_setting || to_flags_q || to_clear_q;
  assign submit = write && to_submit_q && acceptable;
  assign clear = write && to_clear_q && written[eq_pkg::COUNTERS_BIT];
  assign raised = (commit ? 32'(faults) : '0) | 32'(write && !write_ok && to_submit_q) << eq_pkg::REFUSED_BIT;
  assign lowered = write && to_flags_q ? written : '0;
  always_ff @(posedge clk) begin
    to_submit_q <= write_address == eq_pkg::REG_SUBMIT;
    to_flags_q <= write_address == eq_pkg::REG_FLAGS;
    to_clear_q <= write_address == eq_pkg::REG_CLEAR;
    flags_q <= flags_q & ~lowered | raised;
    frames_q <= clear ? '0 : frames_q + 32'(sent);
    if (rst) {flags_q, frames_q} <= '0;
  end

  logic [31:0] status, count, value_q;
  logic [ADDRESS_W-1:0] counter;
  logic [$clog2(eq_pkg::COUNTERS)-1:0] chosen;
  logic found_q, is_counter_q;
  assign status = 32'(full) << eq_pkg::QUEUE_FULL_BIT | 32'(busy) << eq_pkg::BUSY_BIT;
  assign counter = (read_address - eq_pkg::REG_COUNTERS) >> 2;
  assign chosen = $clog2(eq_pkg::COUNTERS)'(counter);
  assign {read_ok, read_data} = is_counter_q ? {1'b1, count} : {found_q, value_q};
  lmmse_counters counters (.clk, .rst, .clear, .events, .chosen, .count);
  always_ff @(posedge clk) begin
    {is_counter_q, found_q} <= {int'(counter) < eq_pkg::COUNTERS, 1'b1};
    case (read_address)
      eq_pkg::REG_ID: value_q <= eq_pkg::ID;
      eq_pkg::REG_MAX_TAPS: value_q <= TAPS;
      eq_pkg::REG_MAX_SYMBOLS: value_q <= MAX_SYMBOLS;
      eq_pkg::REG_FORMATS: value_q <= eq_pkg::FORMATS_CHECKSUM;
      eq_pkg::REG_BUILD: value_q <= BUILD;
      eq_pkg::REG_STATUS: value_q <= status;
      eq_pkg::REG_FLAGS: value_q <= flags_q;
      eq_pkg::REG_FRAMES_DONE: value_q <= frames_q;
      default: {found_q, value_q} <= {setting_found, setting};
    endcase
  end
endmodule

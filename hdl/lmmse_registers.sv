// The register map. Writing SUBMIT queues the staged settings for that many frames; settings that
// this build cannot serve are refused, so the datapath never sees them.
module lmmse_registers #(
    parameter int TAPS = 5,
    parameter int MAX_SYMBOLS = 256,
    parameter int INDEX_W = 9,
    localparam int ADDRESS_W = eq_pkg::ADDRESS_W
) (
    input logic clk,
    input logic rst,

    input  logic                 write,
    input  logic [ADDRESS_W-1:0] write_address,
    input  logic [         31:0] write_data,
    input  logic [          3:0] write_strobe,
    output logic                 write_ok,
    input  logic [ADDRESS_W-1:0] read_address,
    output logic [         31:0] read_data,
    output logic                 read_ok,

    output logic                                settings_valid,
    output logic [                 INDEX_W-1:0] last_symbol,
    output logic [     eq_pkg::TAP_COUNT_W-1:0] tap_count,
    output logic [    eq_pkg::MODULATION_W-1:0] modulation,
    output logic                                real_symbols,
    output logic                                split,
    output logic                                max_log,
    output logic                                approximate,
    output logic [         eq_pkg::NOISE_W-1:0] noise,
    output logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent,

    input logic                                        commit,
    input logic [                eq_pkg::FAULTS_W-1:0] faults,
    input logic                                        drained,
    input logic                                        busy,
    input logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events
);
  localparam int MODULATION_W = eq_pkg::MODULATION_W, OBSERVATION_W = eq_pkg::OBSERVATION_W;
  localparam int REPEAT_W = eq_pkg::FRAMES_W, COUNTERS = eq_pkg::COUNTERS;
  localparam int SETTINGS_W =
      INDEX_W + eq_pkg::TAP_COUNT_W + MODULATION_W + 4 + eq_pkg::NOISE_W + eq_pkg::NOISE_EXPONENT_W;

  logic [31:0] symbols_q, taps_q, mode_q, noise_q, exponent_q, flags_q, frames_q, mask, written;
  for (genvar i = 0; i < 4; i++) begin : g_byte
    assign mask[8*i+:8] = {8{write_strobe[i]}};
  end
  assign written = write_data & mask;

  logic [MODULATION_W-1:0] staged_modulation;
  logic [OBSERVATION_W-1:0] observation;
  logic legal, full, submit;
  assign staged_modulation = mode_q[eq_pkg::MODULATION_BIT+:MODULATION_W];
  assign observation = mode_q[eq_pkg::OBSERVATION_BIT+:OBSERVATION_W];
  assign legal = symbols_q != 0 && symbols_q <= MAX_SYMBOLS && taps_q != 0 && taps_q <= TAPS &&
      (mode_q & ~eq_pkg::MODE_MASK) == 0 && int'(staged_modulation) < eq_pkg::MODULATIONS &&
      int'(observation) <= eq_pkg::SPLIT &&
      (int'(observation) == eq_pkg::COMPLEX || int'(staged_modulation) == eq_pkg::BPSK) &&
      noise_q != 0 && noise_q >> eq_pkg::NOISE_W == 0 && exponent_q <= eq_pkg::MAX_NOISE_EXPONENT &&
      written != 0 && written >> REPEAT_W == 0;
  assign submit = write && write_address == eq_pkg::REG_SUBMIT;

  lmmse_queue #(.WIDTH(SETTINGS_W), .DEPTH(eq_pkg::QUEUE_DEPTH), .REPEAT_W(REPEAT_W)) queue (
      .clk, .rst, .push(submit && write_ok), .repeats(written[REPEAT_W-1:0]), .full,
      .in({
        symbols_q[INDEX_W-1:0] - 1'b1,
        taps_q[eq_pkg::TAP_COUNT_W-1:0],
        staged_modulation,
        int'(observation) != eq_pkg::COMPLEX,
        int'(observation) == eq_pkg::SPLIT,
        mode_q[eq_pkg::MAX_LOG_BIT],
        mode_q[eq_pkg::APPROXIMATE_BIT],
        noise_q[eq_pkg::NOISE_W-1:0],
        exponent_q[eq_pkg::NOISE_EXPONENT_W-1:0]
      }),
      .out({last_symbol, tap_count, modulation, real_symbols, split, max_log, approximate, noise, noise_exponent}),
      .valid(settings_valid), .used(commit));

  logic clear;
  logic [COUNTERS*32-1:0] counts;
  logic [31:0] raised, lowered;
  assign clear = write && write_address == eq_pkg::REG_CLEAR && written[eq_pkg::COUNTERS_BIT];
  assign raised = (commit ? 32'(faults) : '0) | 32'(submit && !write_ok) << eq_pkg::REFUSED_BIT;
  assign lowered = write && write_address == eq_pkg::REG_FLAGS ? written : '0;
  lmmse_counters #(.COUNTERS(COUNTERS)) counters (.clk, .rst, .clear, .events, .counts);

  always_comb begin
    case (write_address)
      eq_pkg::REG_SUBMIT: write_ok = legal && !full;
      eq_pkg::REG_SYMBOLS, eq_pkg::REG_TAPS, eq_pkg::REG_MODE, eq_pkg::REG_NOISE,
      eq_pkg::REG_NOISE_EXPONENT, eq_pkg::REG_FLAGS, eq_pkg::REG_CLEAR:
      write_ok = 1'b1;
      default: write_ok = 1'b0;
    endcase
  end

  always_ff @(posedge clk) begin
    if (write) begin
      case (write_address)
        eq_pkg::REG_SYMBOLS: symbols_q <= symbols_q & ~mask | written;
        eq_pkg::REG_TAPS: taps_q <= taps_q & ~mask | written;
        eq_pkg::REG_MODE: mode_q <= mode_q & ~mask | written;
        eq_pkg::REG_NOISE: noise_q <= noise_q & ~mask | written;
        eq_pkg::REG_NOISE_EXPONENT: exponent_q <= exponent_q & ~mask | written;
        default: ;
      endcase
    end
    flags_q  <= flags_q & ~lowered | raised;
    frames_q <= clear ? '0 : frames_q + 32'(drained);
    if (rst) {symbols_q, taps_q, mode_q, noise_q, exponent_q, flags_q, frames_q} <= '0;
  end

  logic [31:0] status, count;
  logic [ADDRESS_W-1:0] counter;
  assign status = 32'(full) << eq_pkg::QUEUE_FULL_BIT | 32'(busy) << eq_pkg::BUSY_BIT;
  assign counter = (read_address - eq_pkg::REG_COUNTERS) >> 2;
  assign count = int'(counter) < COUNTERS ? counts[32*counter+:32] : '0;
  always_comb begin
    read_ok = 1'b1;
    case (read_address)
      eq_pkg::REG_ID: read_data = eq_pkg::ID;
      eq_pkg::REG_MAX_TAPS: read_data = TAPS;
      eq_pkg::REG_MAX_SYMBOLS: read_data = MAX_SYMBOLS;
      eq_pkg::REG_FORMATS: read_data = eq_pkg::FORMATS_CHECKSUM;
      eq_pkg::REG_SYMBOLS: read_data = symbols_q;
      eq_pkg::REG_TAPS: read_data = taps_q;
      eq_pkg::REG_MODE: read_data = mode_q;
      eq_pkg::REG_NOISE: read_data = noise_q;
      eq_pkg::REG_NOISE_EXPONENT: read_data = exponent_q;
      eq_pkg::REG_STATUS: read_data = status;
      eq_pkg::REG_FLAGS: read_data = flags_q;
      eq_pkg::REG_FRAMES_DONE: read_data = frames_q;
      default: {read_ok, read_data} = {int'(counter) < COUNTERS, count};
    endcase
  end
endmodule

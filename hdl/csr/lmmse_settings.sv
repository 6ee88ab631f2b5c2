// The settings registers, and the queue of those submitted. Settings that this build cannot serve
// are refused, so the datapath never sees them.
module lmmse_settings #(
    parameter int TAPS = 5, MAX_SYMBOLS = 256, INDEX_W = 9, TX = 1, RX = 1,
    parameter bit COMPLEX = 1, SPLIT = 1, MOVING = 0,
    localparam int ADDRESS_W = eq_pkg::ADDRESS_W, LENGTH_W = eq_pkg::LENGTH_W
) (
    input logic clk,
    input logic rst,

    input  logic                 write,
    input  logic [ADDRESS_W-1:0] write_address,
    input  logic [         31:0] write_mask,
    input  logic [         31:0] written,
    output logic                 is_setting,     // of the address that is written
    output logic                 acceptable,     // as a write to SUBMIT
    input  logic                 submit,
    output logic                 full,
    input  logic [ADDRESS_W-1:0] read_address,
    output logic [         31:0] setting,
    output logic                 setting_found,

    output logic                                settings_valid,
    input  logic                                settings_used,
    output logic [                LENGTH_W-1:0] symbols,
    output logic [                 INDEX_W-1:0] window,
    output logic [                 INDEX_W-1:0] overlap,
    output logic [     eq_pkg::TAP_COUNT_W-1:0] tap_count,
    output logic [     eq_pkg::TAP_COUNT_W-1:0] row_length,      // the taps from all transmit antennas
    output logic [     eq_pkg::TAP_COUNT_W-1:0] tail,            // the samples after the last symbol's
    output logic [                         1:0] more_tx,
    output logic [                         1:0] more_rx,
    output logic                                moving,
    output logic [    eq_pkg::MODULATION_W-1:0] modulation,
    output logic                                real_symbols,
    output logic                                split,
    output logic                                max_log,
    output logic                                approximate,
    output logic [         eq_pkg::NOISE_W-1:0] noise,
    output logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent
);
  localparam int MODULATION_W = eq_pkg::MODULATION_W, OBSERVATION_W = eq_pkg::OBSERVATION_W;
  localparam int REPEAT_W = eq_pkg::FRAMES_W, COUNT_W = eq_pkg::TAP_COUNT_W;
  localparam int SETTINGS_W = LENGTH_W + 2 * INDEX_W + 3 * COUNT_W + MODULATION_W + 9 +
      eq_pkg::NOISE_W + eq_pkg::NOISE_EXPONENT_W;

  logic [31:0] symbols_q, taps_q, mode_q, noise_q, exponent_q, window_q, overlap_q;
  always_ff @(posedge clk) begin
    is_setting <= write_address >= eq_pkg::REG_SYMBOLS && write_address <= eq_pkg::REG_OVERLAP;
    if (write) begin
      case (write_address)
        eq_pkg::REG_SYMBOLS: symbols_q <= symbols_q & ~write_mask | written;
        eq_pkg::REG_TAPS: taps_q <= taps_q & ~write_mask | written;
        eq_pkg::REG_MODE: mode_q <= mode_q & ~write_mask | written;
        eq_pkg::REG_NOISE: noise_q <= noise_q & ~write_mask | written;
        eq_pkg::REG_NOISE_EXPONENT: exponent_q <= exponent_q & ~write_mask | written;
        eq_pkg::REG_WINDOW: window_q <= window_q & ~write_mask | written;
        eq_pkg::REG_OVERLAP: overlap_q <= overlap_q & ~write_mask | written;
        default: ;
      endcase
    end
    if (rst) {symbols_q, taps_q, mode_q, noise_q, exponent_q, window_q, overlap_q} <= '0;
  end

  always_comb begin
    setting_found = 1'b1;
    case (read_address)
      eq_pkg::REG_SYMBOLS: setting = symbols_q;
      eq_pkg::REG_TAPS: setting = taps_q;
      eq_pkg::REG_MODE: setting = mode_q;
      eq_pkg::REG_NOISE: setting = noise_q;
      eq_pkg::REG_NOISE_EXPONENT: setting = exponent_q;
      eq_pkg::REG_WINDOW: setting = window_q;
      eq_pkg::REG_OVERLAP: setting = overlap_q;
      default: {setting_found, setting} = '0;
    endcase
  end

  // Two clocks of checks are done before the next write can come.
  logic [MODULATION_W-1:0] staged_modulation;
  logic [OBSERVATION_W-1:0] observation;
  logic [INDEX_W+1:0] span_q;
  logic [COUNT_W-1:0] staged_taps, cut, row_length_q, tail_q;
  logic [1:0] staged_tx, staged_rx;
  logic whole_q, length_ok_q, window_ok_q, rest_ok_q, mode_ok_q, channel_ok_q, staged_moving;
  assign {staged_taps, cut} = {taps_q[COUNT_W-1:0], COUNT_W'(mode_q[eq_pkg::CUT_BIT+:eq_pkg::CUT_W])};
  assign {staged_tx, staged_rx} = {mode_q[eq_pkg::MORE_TX_BIT+:2], mode_q[eq_pkg::MORE_RX_BIT+:2]};
  assign staged_moving = mode_q[eq_pkg::MOVING_BIT];
  assign staged_modulation = mode_q[eq_pkg::MODULATION_BIT+:MODULATION_W];
  assign observation = mode_q[eq_pkg::OBSERVATION_BIT+:OBSERVATION_W];
  always_ff @(posedge clk) begin
    whole_q <= window_q == 0;
    length_ok_q <= symbols_q != 0 && symbols_q <= MAX_SYMBOLS;
    span_q <= {2'b00, window_q[INDEX_W-1:0]} + {1'b0, overlap_q[INDEX_W-1:0], 1'b0};
    window_ok_q <= symbols_q >> LENGTH_W - 1 == 0 && window_q <= MAX_SYMBOLS && overlap_q <= window_q &&
        overlap_q <= eq_pkg::OVERLAP_LIMIT && 9'(overlap_q) + 1'b1 >= 9'(taps_q);
    rest_ok_q <= taps_q != 0 && taps_q <= TAPS && noise_q != 0 && noise_q >> eq_pkg::NOISE_W == 0 &&
        exponent_q <= eq_pkg::MAX_NOISE_EXPONENT;
    mode_ok_q <= (mode_q & ~eq_pkg::MODE_MASK) == 0 && int'(staged_modulation) < eq_pkg::MODULATIONS &&
        (int'(observation) == eq_pkg::COMPLEX ? COMPLEX : int'(staged_modulation) == eq_pkg::BPSK) &&
        int'(observation) <= (SPLIT ? eq_pkg::SPLIT : eq_pkg::REAL);
    channel_ok_q <= int'(staged_tx) < TX && int'(staged_rx) < RX && (MOVING || !staged_moving) && cut < staged_taps;
    row_length_q <= staged_taps + (TX > 1 && staged_tx[0] ? staged_taps : '0) +
        (TX > 2 && staged_tx[1] ? staged_taps << 1 : '0);
    tail_q <= staged_taps - cut - 1'b1;
    acceptable <= rest_ok_q && mode_ok_q && channel_ok_q && written != 0 && written >> REPEAT_W == 0 && !full &&
        (whole_q ? length_ok_q : window_ok_q && int'(span_q) <= MAX_SYMBOLS);
  end

  logic queued, pop;
  logic [REPEAT_W-1:0] wanted, used_q;
  logic [SETTINGS_W-1:0] head;
  logic last_use_q;
  assign pop = settings_used && last_use_q;
  lmmse_queue #(REPEAT_W + SETTINGS_W, eq_pkg::QUEUE_DEPTH) queue (
      .clk, .rst, .push(submit), .full, .valid(queued), .out({wanted, head}), .pop,
      .in({
        written[REPEAT_W-1:0],
        symbols_q[LENGTH_W-1:0],
        window_q[INDEX_W-1:0],
        overlap_q[INDEX_W-1:0],
        staged_taps,
        row_length_q,
        tail_q,
        staged_tx,
        staged_rx,
        staged_moving,
        staged_modulation,
        int'(observation) != eq_pkg::COMPLEX,
        int'(observation) == eq_pkg::SPLIT,
        mode_q[eq_pkg::MAX_LOG_BIT],
        mode_q[eq_pkg::APPROXIMATE_BIT],
        noise_q[eq_pkg::NOISE_W-1:0],
        exponent_q[eq_pkg::NOISE_EXPONENT_W-1:0]
      }));

  // The settings follow a clock after `settings_valid`.
  assign settings_valid = queued;
  always_ff @(posedge clk) begin
    {symbols, window, overlap, tap_count, row_length, tail, more_tx, more_rx, moving, modulation,
     real_symbols, split, max_log, approximate, noise, noise_exponent} <= head;
    // Synthesis cannot see that these were refused.
    if (TX == 1) more_tx <= '0;
    if (RX == 1) more_rx <= '0;
    if (!MOVING) moving <= 1'b0;
    last_use_q <= used_q == wanted;
    if (settings_used) used_q <= used_q + 1'b1;
    if (pop || rst) used_q <= 1;
  end
endmodule

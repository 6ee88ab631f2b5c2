`timescale 1ns / 1ps
`default_nettype none

// The settings registers, and the queue of those submitted. Settings that this build cannot serve
// are refused, so the datapath never sees them.
module lmmse_settings #(
    parameter int TAPS = 5, MAX_SYMBOLS = 256, INDEX_W = 9, TX = 1, RX = 1, FRAME_SYMBOLS = 0,
    parameter bit COMPLEX = 1, SPLIT = 1, MOVING = 0,
    parameter bit TAKES_NOISE = 1  // a tracker finds its own
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                         write_valid,
    input  wire eq_types::write_t             write,
    output      logic                         is_setting,  // of the address that is written
    output      logic                         servable,    // by this build, and there is room
    output      logic                         acceptable,  // as a write to `submit`
    input  wire logic                         submit,
    output      logic                         full,
    input  wire logic                         may_submit,
    input  wire logic                         table_loaded,
    input  wire logic [eq_pkg::ADDRESS_W-1:0] read_address,
    output      logic [31:0]                  read_data,
    output      logic                         read_found,

    output      logic                settings_valid,
    output      eq_types::settings_t settings,      // the oldest, a clock after `settings_valid`
    input  wire logic                settings_used  // by one frame
);
  localparam int COUNT_W = eq_types::TAP_COUNT_W, ANY_INDEX_W = eq_types::INDEX_W;
  localparam int REPEAT_W = eq_pkg::FRAMES_W;

  logic [31:0] symbols_q, taps_q, mode_q, noise_q, exponent_q, window_q, overlap_q;
  always_ff @(posedge clk) begin
    is_setting <= write.address >= eq_pkg::REG_SYMBOLS && write.address <= eq_pkg::REG_OVERLAP;
    if (write_valid) begin
      case (write.address)
        eq_pkg::REG_SYMBOLS: symbols_q <= (symbols_q & ~write.mask) | write.data;
        eq_pkg::REG_TAPS: taps_q <= (taps_q & ~write.mask) | write.data;
        eq_pkg::REG_MODE: mode_q <= (mode_q & ~write.mask) | write.data;
        eq_pkg::REG_NOISE: noise_q <= (noise_q & ~write.mask) | write.data;
        eq_pkg::REG_NOISE_EXPONENT: exponent_q <= (exponent_q & ~write.mask) | write.data;
        eq_pkg::REG_WINDOW: window_q <= (window_q & ~write.mask) | write.data;
        eq_pkg::REG_OVERLAP: overlap_q <= (overlap_q & ~write.mask) | write.data;
        default: ;
      endcase
    end
    if (rst) begin
      symbols_q <= '0;
      taps_q <= '0;
      mode_q <= '0;
      noise_q <= '0;
      exponent_q <= '0;
      window_q <= '0;
      overlap_q <= '0;
    end
  end

  always_comb begin
    read_found = 1'b1;
    case (read_address)
      eq_pkg::REG_SYMBOLS: read_data = symbols_q;
      eq_pkg::REG_TAPS: read_data = taps_q;
      eq_pkg::REG_MODE: read_data = mode_q;
      eq_pkg::REG_NOISE: read_data = noise_q;
      eq_pkg::REG_NOISE_EXPONENT: read_data = exponent_q;
      eq_pkg::REG_WINDOW: read_data = window_q;
      eq_pkg::REG_OVERLAP: read_data = overlap_q;
      default: begin
        read_found = 1'b0;
        read_data = '0;
      end
    endcase
  end

  // The fields that this build could never accept are zero here, so that synthesis drops them.
  eq_types::settings_t staged;
  logic [COUNT_W-1:0] taps, cut, row_length_q, tail_q;
  logic [eq_pkg::OBSERVATION_W-1:0] observation;
  logic [1:0] more_tx, more_rx;
  logic [eq_pkg::MORE_PERIODS_W-1:0] more_periods;
  assign taps = taps_q[COUNT_W-1:0];
  assign cut = COUNT_W'(mode_q[eq_pkg::CUT_BIT+:eq_pkg::CUT_W]);
  assign observation = mode_q[eq_pkg::OBSERVATION_BIT+:eq_pkg::OBSERVATION_W];
  assign more_tx = mode_q[eq_pkg::MORE_TX_BIT+:2];
  assign more_rx = mode_q[eq_pkg::MORE_RX_BIT+:2];
  assign more_periods = mode_q[eq_pkg::MORE_PERIODS_BIT+:eq_pkg::MORE_PERIODS_W];
  assign staged.symbols = symbols_q;
  assign staged.window = ANY_INDEX_W'(window_q[INDEX_W-1:0]);
  assign staged.overlap = ANY_INDEX_W'(overlap_q[INDEX_W-1:0]);
  assign staged.tap_count = taps;
  assign staged.row_length = row_length_q;
  assign staged.tail = tail_q;
  assign staged.more_tx = TX > 1 ? more_tx : '0;
  assign staged.more_rx = RX > 1 ? more_rx : '0;
  assign staged.moving = MOVING && mode_q[eq_pkg::MOVING_BIT];
  assign staged.single_sets = MOVING ? cut[eq_pkg::CUT_W-1:0] : '0;
  assign staged.more_periods = MOVING ? more_periods : '0;
  assign staged.observation = eq_types::observation_t'(observation);
  assign staged.mapping.modulation = mode_q[eq_pkg::MODULATION_BIT+:eq_pkg::MODULATION_W];
  assign staged.mapping.max_log = mode_q[eq_pkg::MAX_LOG_BIT];
  assign staged.mapping.approximate = mode_q[eq_pkg::APPROXIMATE_BIT];
  assign staged.noise = 32'(noise_q[eq_pkg::NOISE_W-1:0]);
  assign staged.noise_exponent = 5'(exponent_q[eq_pkg::NOISE_EXPONENT_W-1:0]);

  // Two clocks of checks are done before the next write can come.
  logic [INDEX_W+1:0] span_q;
  logic whole_q, length_ok_q, window_ok_q, taps_ok_q, noise_ok_q, mode_ok_q, channel_ok_q;
  logic is_complex, is_bpsk, is_table, frames_ok, frame_fits;
  assign frame_fits = FRAME_SYMBOLS == 0 ? !symbols_q[31] :
      (symbols_q != 0 && symbols_q <= FRAME_SYMBOLS);
  assign is_complex = int'(observation) == eq_pkg::COMPLEX;
  assign is_bpsk = int'(staged.mapping.modulation) == eq_pkg::BPSK;
  assign is_table = int'(staged.mapping.modulation) == eq_pkg::LOADED_TABLE && table_loaded;
  assign frames_ok = write.data != 0 && (write.data >> REPEAT_W) == 0;
  assign servable = taps_ok_q && noise_ok_q && mode_ok_q && channel_ok_q && !full && may_submit &&
      (whole_q ? length_ok_q : (window_ok_q && int'(span_q) <= MAX_SYMBOLS));
  always_ff @(posedge clk) begin
    whole_q <= window_q == 0;
    length_ok_q <= symbols_q != 0 && symbols_q <= MAX_SYMBOLS && (FRAME_SYMBOLS == 0 || frame_fits);
    span_q <= {2'b00, window_q[INDEX_W-1:0]} + {1'b0, overlap_q[INDEX_W-1:0], 1'b0};
    window_ok_q <= frame_fits && window_q <= MAX_SYMBOLS && overlap_q <= window_q &&
        overlap_q <= eq_pkg::OVERLAP_LIMIT && 9'(overlap_q) + 1'b1 >= 9'(taps_q);
    taps_ok_q <= taps_q != 0 && taps_q <= TAPS && cut < taps;
    noise_ok_q <= !TAKES_NOISE || (noise_q != 0 && (noise_q >> eq_pkg::NOISE_W) == 0 &&
        exponent_q <= eq_pkg::MAX_NOISE_EXPONENT);
    mode_ok_q <= (mode_q & ~eq_pkg::MODE_MASK) == 0 &&
        (int'(staged.mapping.modulation) < eq_pkg::MODULATIONS || is_table) &&
        (is_complex ? COMPLEX : (is_bpsk || is_table)) &&
        int'(observation) <= (SPLIT ? eq_pkg::SPLIT : eq_pkg::REAL);
    channel_ok_q <= int'(more_tx) < TX && int'(more_rx) < RX &&
        (mode_q[eq_pkg::MOVING_BIT] ? MOVING : more_periods == 0);
    row_length_q <= taps + COUNT_W'(eq_fmt::times(more_tx & {TX > 2, TX > 1}, int'(taps)));
    tail_q <= taps - cut - 1'b1;
    acceptable <= servable && frames_ok && !rst;  // the checks outlast a reset by two clocks
  end

  logic pop, last_use_q;
  logic [REPEAT_W-1:0] used_q;
  logic [REPEAT_W+$bits(staged)-1:0] oldest;  // its count of frames, above its settings
  assign pop = settings_used && last_use_q;
  lmmse_fifo #(.WIDTH($bits(oldest)), .DEPTH(eq_pkg::QUEUE_DEPTH)) queue (
      .clk, .rst, .push(submit), .in({write.data[REPEAT_W-1:0], staged}), .full,
      .valid(settings_valid), .out(oldest), .pop);
  always_ff @(posedge clk) begin
    settings <= oldest[$bits(staged)-1:0];
    last_use_q <= used_q == oldest[$bits(staged)+:REPEAT_W];
    if (settings_used) used_q <= used_q + 1'b1;
    if (pop || rst) used_q <= 1;
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The serial engine's schedule, and what travels between its blocks. As in eq_types, each field is
// wide enough for any formats.
package serial_types;
  // The clock at which each is ready, from the one at which a term comes to the lanes, which is
  // ISSUE_CLOCKS after its sequencer issued it. A term that comes RESULT_AT clocks after another
  // can read its result. row_schedule has the same for the row lanes.
  localparam int ISSUE_CLOCKS = 2;
  localparam int ADDRESS_AT = 1, WORD_AT = ADDRESS_AT + 2, OPERANDS_AT = WORD_AT + 1;
  localparam int PRODUCTS_AT = OPERANDS_AT + 2, TERM_AT = PRODUCTS_AT + 1, ALIGNED_AT = TERM_AT + 2;
  localparam int SUM_AT = ALIGNED_AT + 1, RESULT_AT = SUM_AT + 3;
  // The clocks that reading a step's inputs takes, and those between two rounds of log-sums.
  localparam int FETCH_CLOCKS = 3, PAUSE_CLOCKS = 5;
  // A symbol's last metric is a stored score at SCORED_AT. Its slot asks for the log-sums in time.
  localparam int SCORED_AT = RESULT_AT + 4, ASKING_AT = SCORED_AT - PAUSE_CLOCKS - 2;

  // From WIDE_MACS on, the accumulators are row lanes, and there may be several slots.
  localparam int STATES_LIMIT = 128, WIDE_MACS = 8, MACS_LIMIT = 32, SLOTS_LIMIT = 16;
  localparam int ROW_W = $clog2(STATES_LIMIT), SLOT_W = $clog2(SLOTS_LIMIT);
  localparam int SHIFT_W = 9, ID_W = 6, MAGNITUDE_W = 6;
  localparam int NUMBER_W = 6, LINES = 2 ** NUMBER_W;  // of a line, in its sequencer's order
  localparam int REST_W = 4;  // of the clocks for which a sequencer waits
  localparam int ROUTINES = 11;  // those that run lines

  // A point's location has its axis, if there are two, and then its label, from the top bit down.
  localparam int LOCATION_W = 8;

  typedef enum logic [3:0] {
    CLEAR, KNOWN, ROOT, BRANCH, MOMENTS, ENTER, FORWARD, BACKWARD, EXTRINSIC, METRICS, LEAVE,
    IDLE, FETCH, AWAIT_LLRS  // these three run no routine
  } routine_t;

  typedef enum logic [2:0] {SCALAR, PRODUCT, UPDATE, STATE, TREE, MATRIX, HISTORY} home_t;

  // serial_program describes the bits of these two.
  typedef struct packed {
    logic conj, at_j, divisor, is_complex;
    home_t home;
    logic [ID_W-1:0] id;
  } operand_t;

  typedef struct packed {
    logic over_real, over_octave, over_noise, times_noise, over_gain, times_gain;
    logic done, waits, last_column, less_best, own, rectify, minus;
    logic sum_points, sum, each_point, each_pair, each_row;
  } flags_t;

  typedef struct packed {
    logic [MAGNITUDE_W-1:0] magnitude;  // the word's bits, less the sign
    logic is_signed;
    logic [1:0] rounding;
    logic wraps;
  } format_t;

  typedef struct packed {
    operand_t result, a, b;
    format_t format;
    flags_t flags;
    logic [SHIFT_W-1:0] shift;  // to the left, before any exponent
    logic completes;  // no MORE line follows
    logic [REST_W-1:0] rest;  // the clocks after its last term in which none is issued
    // The rest is for a wide engine, as serial_order describes it.
    logic on_rows;
    logic yields;  // the next line waits, or is for the other lanes
    logic is_dot;
    logic dot;  // which of the two that are gathered together
    logic [2:0] base;  // its home; SCALAR if the sum starts from zero
    logic converts;  // the base's fraction is not the result's
  } line_t;

  // What lmmse_serial_table makes of the program. lmmse_serial_line checks LINE_W.
  localparam int LINE_W = 89;
  typedef struct packed {
    logic [LINES*LINE_W-1:0] lines;
    logic [ROUTINES*NUMBER_W-1:0] starts;  // the first line of each routine
  } code_t;

  // How far a sequencer has come.
  typedef struct packed {
    logic [NUMBER_W-1:0] number;
    logic first, last;
    logic [ROW_W-1:0] i, j;
    logic [LOCATION_W-1:0] location;
  } cursor_t;

  // One product for each lane, in the rows from i on.
  typedef struct packed {
    line_t line;
    logic first, last;  // of their result
    logic [ROW_W-1:0] i, j;
    logic [LOCATION_W-1:0] location;
    logic [SLOT_W-1:0] slot;
  } term_t;

  typedef struct packed {
    logic two_axes;
    logic [3:0] levels;  // the bits of one axis
  } shape_t;

  // Where a frame's schedule stands.
  typedef struct packed {
    routine_t routine;
    logic [19:0] turn, symbol;  // as eq_types::INDEX_W
    logic [31:0] gains;  // where the step's are kept
    logic [ROW_W-1:0] rotation;  // the address of the state's element 0
    logic [LOCATION_W-1:0] points;  // the bits of a location that a loop over points goes through
    logic [LOCATION_W-1:0] sibling;  // the bit that the level splits
    logic [2:0] level;
    logic axis;  // of the metrics
    logic backward;
    logic imaginary;  // the second step of a split turn
    logic shifted;  // the state, since this pass's last step
  } stage_t;

  // What a routine works on. It travels with each term.
  typedef struct packed {
    stage_t stage;
    logic [31:0] taps;  // where the step's row starts
    logic masked;  // its taps are taken as zero
    logic [ROW_W-1:0] last_row;
    shape_t shape;
    logic [3:0] modulation;
    logic max_log, approximate, real_symbols;
    logic [31:0] noise;
    logic [4:0] noise_exponent;
  } scope_t;

  // What a slot's latest divisor does to the shifts of later terms.
  typedef struct packed {
    logic valid;
    logic [SLOT_W-1:0] slot;
    logic [6:0] zeros;  // as eq_fmt::SHIFT_W
    logic [6:0] gain_exponent;
  } octave_t;

  typedef struct packed {
    logic valid;
    logic [LOCATION_W-1:0] location;
    logic [31:0] re, im, point_energy, metric_energy;
  } table_write_t;

  // The frames in flight. A narrow engine has one, whatever the top's SLOTS is.
  function automatic int slots(input int macs, input int asked);
    slots = (macs == 0 || macs >= WIDE_MACS) ? asked : 1;
  endfunction
endpackage

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The serial engine's schedule, and what travels between its blocks. As in eq_types, each field is
// wide enough for any formats.
package serial_types;
  // The clock at which each is ready, from the one at which a term is issued.
  // A term that is issued RESULT_AT clocks after another can read its result.
  localparam int ADDRESS_AT = 1, WORD_AT = ADDRESS_AT + 2, OPERANDS_AT = WORD_AT + 1;
  localparam int PRODUCTS_AT = OPERANDS_AT + 2, TERM_AT = PRODUCTS_AT + 1, ALIGNED_AT = TERM_AT + 2;
  localparam int SUM_AT = ALIGNED_AT + 1, RESULT_AT = SUM_AT + 3;
  // The clocks that reading a step's inputs takes, and those between two rounds of log-sums.
  localparam int FETCH_CLOCKS = 3, PAUSE_CLOCKS = 5;

  localparam int STATES_LIMIT = 64, ROW_W = 6, SHIFT_W = 9, ID_W = 6, MAGNITUDE_W = 6;
  localparam int WORK_W = 9;  // of an address in the work memory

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
  } line_t;

  // One product for each lane. Lane m works on row i + m.
  typedef struct packed {
    line_t line;
    logic first, last;  // of their result
    logic [ROW_W-1:0] i, j;
    logic [LOCATION_W-1:0] location;
  } term_t;

  // What a routine works on. It holds until the routine's last term has its operands.
  typedef struct packed {
    logic [ROW_W-1:0] last_row;
    logic [ROW_W-1:0] rotation;  // the address of the state's element 0
    logic [LOCATION_W-1:0] points;  // the bits of a location that a loop over points goes through
    logic [LOCATION_W-1:0] sibling;  // the bit that the level splits
    logic [2:0] level;
    logic axis;  // of the metrics
    logic backward;
    logic imaginary;  // the second step of a split turn
  } scope_t;

  typedef struct packed {
    logic two_axes;
    logic [3:0] levels;  // the bits of one axis
  } shape_t;

  typedef struct packed {
    logic valid;
    logic [LOCATION_W-1:0] location;
    logic [31:0] re, im, point_energy, metric_energy;
  } table_write_t;

  // antenna * row, as a sum: synthesis would spend a DSP slice on the product.
  function automatic int row_start(input logic [1:0] antenna, input int row);
    row_start = (antenna[0] ? row : 0) + (antenna[1] ? row << 1 : 0);
  endfunction
endpackage

`default_nettype wire

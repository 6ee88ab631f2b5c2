`timescale 1ns / 1ps
`default_nettype none

// What all the row lanes are told. row_schedule has the clocks.
package row_types;
  // As in serial_types, which Yosys does not let a package name. lmmse_row_control checks them.
  localparam int ROW_W = 7, SLOT_W = 4, SHIFT_W = 9, FORMAT_W = 10;

  // For lmmse_row_roles, as the term comes.
  typedef struct packed {
    logic [ROW_W-1:0] i, j, last_row, rotation;
    logic each_row, each_pair;  // with neither, only row 0 has a result
    logic wipes_first, wipes_last;  // that row and column are new to the state, and read as zero
    logic a_is_element, a_is_scalar, a_at_j;
    logic b_is_tap, b_is_scalar, b_at_j;
    logic base_is_element, base_is_vector;
    logic reads_state;  // the vector that is read is the state's mean
    logic crossed;  // one of A and B is conjugated
    logic to_matrix;
  } work_t;

  // Where one row takes its operands from, at BUS_AT. An operand with no bit set is zero.
  typedef struct packed {
    logic a_element, a_own, a_bus;
    logic b_tap, b_gain, b_bus;
    logic base_element, base_own;
  } sources_t;

  // For lmmse_row_store. An index is within a slot; that of the state leaves out the lane's group.
  typedef struct packed {
    // At ADDRESS_AT.
    logic [SLOT_W-1:0] slot;
    logic [1:0] home;
    logic [ROW_W-1:0] group;
    logic [31:0] gain;
    // At WORD_AT.
    logic is_own;  // the vector's element and the gain are those of the lane's own row
    logic [SLOT_W-1:0] own_slot;
    logic [ROW_W-1:0] own_group, column;
  } reads_t;

  typedef struct packed {
    // A clock after WORD_AT.
    logic [SLOT_W-1:0] tap_slot;
    logic [ROW_W-1:0] tap_group;
    // At RESULT_AT.
    logic to_matrix, to_vector, to_history;
    logic [SLOT_W-1:0] slot;
    logic [1:0] home;
    logic [ROW_W-1:0] group, column;
    logic [31:0] gain;
  } writes_t;

  // For lmmse_row_lane.
  typedef struct packed {
    logic valid, first;  // at OPERANDS_AT
    logic [1:0] negated;  // these three at TERM_AT; the real part's is the lower
    logic goes_on, ends;  // with another term, or with this one
    logic [SHIFT_W-1:0] shift;  // at TOTAL_AT, to the left from the least
    logic converts;  // a clock before SCALED_AT
    logic [FORMAT_W-1:0] format;  // a serial_types::format_t, at SUM_AT
  } control_t;
endpackage

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// What travels between the core's blocks. Each field is wide enough for any build and any formats:
// a block takes the low bits that it needs, and synthesis drops the rest.
package eq_types;
  localparam int SLOT_W = 10, INDEX_W = 20, TAP_COUNT_W = 8;

  typedef enum logic [1:0] {
    OBSERVE_COMPLEX,  // a sample is one complex observation
    OBSERVE_REAL,     // its real part is one real observation
    OBSERVE_SPLIT     // each of its parts is a real observation, in a step of its own
  } observation_t;

  // How the two mappers treat a frame.
  typedef struct packed {
    logic [3:0] modulation;
    logic max_log;
    logic approximate;
  } mapping_t;

  // One frame's settings, as they were when it was submitted.
  typedef struct packed {
    logic [31:0] symbols;                // 0: an endless stream
    logic [INDEX_W-1:0] window;          // 0: the whole frame
    logic [INDEX_W-1:0] overlap;
    logic [TAP_COUNT_W-1:0] tap_count;   // from each transmit antenna
    logic [TAP_COUNT_W-1:0] row_length;  // from all of them: the state's dimension
    logic [TAP_COUNT_W-1:0] tail;        // the samples after the last symbol's
    logic [1:0] more_tx;
    logic [1:0] more_rx;
    logic moving;
    logic [4:0] single_sets;             // the first sets of taps, which serve one period each
    logic [7:0] more_periods;            // that each later set serves, beyond one
    observation_t observation;
    mapping_t mapping;
    logic [31:0] noise;
    logic [4:0] noise_exponent;
  } settings_t;

  // A turn is one Kalman update, or two if the observation is split. This is what it does.
  // With one receive antenna only `masked` varies, so it is the lowest bit.
  typedef struct packed {
    logic [1:0] rx;    // whose sample it absorbs
    logic next_stays;  // the next turn brings no symbol
    logic stays;       // it brings none, so the state is not shifted
    logic masked;      // it absorbs nothing: its taps are taken as zero
  } role_t;

  // A turn or a symbol among the frames in flight.
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] index;
  } position_t;

  // A turn as it is loaded.
  typedef struct packed {
    position_t position;
    role_t role;
    logic is_symbol;  // a symbol enters that is not one of the tail's zeros
  } turn_t;

  // A step of the forward pass, on its way to the backward pass.
  typedef struct packed {
    position_t position;
    role_t role;
    logic imaginary;  // the second step of a split turn
    logic last;       // of its slot
  } step_t;

  // What the output needs to know of a slot that has been loaded.
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] first_kept;  // the symbols whose LLRs go out
    logic [INDEX_W-1:0] last_kept;
    logic ends_frame;
    logic [3:0] faults;              // as in the register `flags`
  } commit_t;

  // What lmmse_tap_reader does to the set of taps that is being taken.
  typedef struct packed {
    logic opens;                   // a new set starts, all zero
    logic offered;                 // a beat of taps waits for room, or has it
    logic valid;                   // it goes in
    logic [1:0] antenna;           // whose row it is
    logic [TAP_COUNT_W-1:0] beat;  // of the row
    logic [TAP_COUNT_W-1:0] left;  // the row's taps that were still to come
  } tap_write_t;

  // A write to a register.
  typedef struct packed {
    logic [11:0] address;
    logic [31:0] mask;  // the strobes, a bit for each bit
    logic [31:0] data;  // zero outside the mask
  } write_t;

  // The bits of a role_t that a build must store.
  function automatic int role_bits(input int rx);
    role_bits = rx > 1 ? 5 : 1;
  endfunction

  // The LLRs of a symbol in the pipelined engine: three on each of two axes, or BPSK's one.
  function automatic int llr_lanes(input int parts);
    llr_lanes = parts == 2 ? 6 : 1;
  endfunction
endpackage

`default_nettype wire

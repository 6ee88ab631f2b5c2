`timescale 1ns / 1ps
`default_nettype none

// What travels between the tracker's blocks. As in eq_types, each field is wide enough for any
// build.
package tracker_types;
  localparam int PERIOD_W = 17, BITS_W = 5, BLOCK_W = 12;

  // The tracker's registers. They change only while no frame is submitted.
  typedef struct packed {
    logic [23:0] doppler;  // 0: the taps are static
    logic [7:0] first_sweeps, later_sweeps;
  } tracking_t;

  // How a frame is cut into blocks.
  typedef struct packed {
    logic [PERIOD_W-1:0] last_period;
    logic [BITS_W-1:0] frame_bits;    // the frame has at most 2 to this power of periods
    logic [BITS_W-1:0] block_bits;    // and a block has 2 to this power
    logic [PERIOD_W-1:0] block_mask;  // that, less one
    logic [BLOCK_W-1:0] last_block;
    logic [23:0] bound;               // the Doppler bound, in cycles a block
  } geometry_t;

  // Where the program's loops stand.
  typedef struct packed {
    logic [1:0] branch;
    logic [7:0] tap;
    logic [BLOCK_W-1:0] block;
    logic [PERIOD_W-1:0] first_period;  // of that block
  } position_t;
endpackage

`default_nettype wire

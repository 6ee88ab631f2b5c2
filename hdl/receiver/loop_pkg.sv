`timescale 1ns / 1ps
`default_nettype none

// Written by `refmodel package` from a formats file. Change that file, not this one.
package loop_pkg;
  /* verilator lint_off UNUSEDPARAM */

  // Limits and sizes
  localparam int STEPS_LIMIT = 131072, PLACES_LIMIT = 1048576;
  localparam int SPARE_W = 5;
  localparam int SEGMENT_W = 5, PROPAGATION_FOLD = 16;
  localparam int SCORE_FRACTION = 4, SCORE_W = 17;

  // Formats, laid out as eq_fmt describes
  localparam int TRUNCATE = 0, HALF_UP = 1, HALF_EVEN = 2, TOWARD_ZERO = 3;
  localparam int SATURATE = 0, WRAP = 1;
  localparam int DISCOUNT = {12'(24), 12'(23), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.23
  localparam int DISCOUNT_W = 24;
  localparam int DISCOUNT_INVERSE = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int DISCOUNT_INVERSE_W = 17;
  localparam int OFFSET = {12'(25), 12'(22), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.22
  localparam int OFFSET_W = 25;
  localparam int LOOP_SCALE = {12'(8), 12'(7), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u8.7
  localparam int LOOP_SCALE_W = 8;
  localparam int CHANNEL_LLR = {12'(9), 12'(4), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s9.4
  localparam int CHANNEL_LLR_W = 9;
  localparam int PATH_METRIC = {12'(12), 12'(4), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s12.4
  localparam int PATH_METRIC_W = 12;
  localparam int EXTRINSIC_LLR = {12'(11), 12'(4), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s11.4
  localparam int EXTRINSIC_LLR_W = 11;
  localparam int MESSAGE_LLR = {12'(10), 12'(4), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s10.4
  localparam int MESSAGE_LLR_W = 10;

  // The decoder's table
  localparam int JACOBIANS_DEPTH = 57, JACOBIANS_W = 4;
  localparam logic [227:0] JACOBIANS = {
    4'hb, 4'hb, 4'ha, 4'ha, 4'h9, 4'h9, 4'h8, 4'h8, 4'h8, 4'h7, 4'h7, 4'h7, 4'h6, 4'h6, 4'h6,
    4'h5, 4'h5, 4'h5, 4'h4, 4'h4, 4'h4, 4'h4, 4'h4, 4'h3, 4'h3, 4'h3, 4'h3, 4'h3, 4'h3, 4'h2,
    4'h2, 4'h2, 4'h2, 4'h2, 4'h2, 4'h2, 4'h2, 4'h2, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1,
    4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h1, 4'h0
  };

  // A beat of the message
  localparam int BEAT_LLR_BIT = 0;
  localparam int BEAT_DECISION_BIT = 32;
  localparam int BEAT_PASS_BIT = 40;
  localparam int BEAT_BAD_TABLE_BIT = 48;

  // Registers
  localparam logic [31:0] ID = 32'h4c4d5352;
  localparam logic [31:0] FORMATS_CHECKSUM = 32'hd689e289;
  localparam logic [31:0] LOOP_MASK = 32'h00001fff;
  localparam logic [11:0] REG_CODE = 12'h050;
  localparam int G0_BIT = 0, G0_W = 7;
  localparam int G1_BIT = 8, G1_W = 7;
  localparam int G2_BIT = 16, G2_W = 7;
  localparam int FEEDBACK_BIT = 24, FEEDBACK_W = 7;
  localparam int TRACKER_BIT = 23, TRACKER_W = 1;
  localparam int EP_BIT = 31, EP_W = 1;
  localparam logic [11:0] REG_MAX_STEPS = 12'h054;
  localparam logic [11:0] REG_MAX_PLACES = 12'h058;
  localparam logic [11:0] REG_MESSAGE_BITS = 12'h060;
  localparam logic [11:0] REG_LOOP = 12'h064;
  localparam int ITERATIONS_BIT = 0, ITERATIONS_W = 8;
  localparam int TERMINATED_BIT = 8, TERMINATED_W = 1;
  localparam int MAX_LOG_BIT = 9, MAX_LOG_W = 1;
  localparam int PROPAGATE_BIT = 10, PROPAGATE_W = 1;
  localparam int EARLY_STOP_BIT = 11, EARLY_STOP_W = 1;
  localparam int EVERY_PASS_BIT = 12, EVERY_PASS_W = 1;
  localparam logic [11:0] REG_ENOUGH = 12'h068;
  localparam logic [11:0] REG_SCALES = 12'h06c;
  localparam int LLR_SCALE_BIT = 0, LLR_SCALE_W = 14;
  localparam int PRIOR_SCALE_BIT = 14, PRIOR_SCALE_W = 14;
  localparam int PASS_BIT = 28, PASS_W = 4;
  localparam logic [11:0] REG_PLACES = 12'h070;
  localparam logic [11:0] REG_PLACE = 12'h074;
  localparam int VALUE_BIT = 0, VALUE_W = 30;
  localparam int KIND_BIT = 30, KIND_W = 2;

  /* verilator lint_on UNUSEDPARAM */
endpackage

`default_nettype wire

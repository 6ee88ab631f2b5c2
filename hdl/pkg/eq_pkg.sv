`timescale 1ns / 1ps
`default_nettype none

// Written by `refmodel parameters` from a formats file. Change that file, not this one.
package eq_pkg;
  /* verilator lint_off UNUSEDPARAM */

  // Limits and codes
  localparam int TAPS_LIMIT = 32, TAP_COUNT_W = 6;
  localparam int SYMBOLS_LIMIT = 65536, LENGTH_W = 32;
  localparam int SLOTS_LIMIT = 1024, FOLD_LIMIT = 16;
  localparam int OVERLAP_LIMIT = 248, ANTENNAS_LIMIT = 4;
  localparam int SETS_LIMIT = 131072;
  localparam int MAX_NOISE_EXPONENT = 13, NOISE_EXPONENT_W = 4;
  localparam int MAX_GAIN_EXPONENT = 7, GAIN_EXPONENT_W = 3;
  localparam int RECIPROCAL_BITS = 8, SCORE_FRACTION = 5;
  localparam int TRUNCATE = 0, HALF_UP = 1, HALF_EVEN = 2, TOWARD_ZERO = 3;
  localparam int SATURATE = 0, WRAP = 1;
  localparam int COMPLEX = 0, REAL = 1, SPLIT = 2;
  localparam int MODULATIONS = 5, BPSK = 0;
  localparam int LOADED_TABLE = 5;

  // Formats, laid out as eq_fmt describes
  localparam int SAMPLE = {12'(16), 12'(12), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s16.12
  localparam int SAMPLE_W = 16;
  localparam int TAP = {12'(18), 12'(16), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s18.16
  localparam int TAP_W = 18;
  localparam int NOISE = {12'(17), 12'(13), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.13
  localparam int NOISE_W = 17;
  localparam int PRIOR_LLR = {12'(10), 12'(5), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s10.5
  localparam int PRIOR_LLR_W = 10;
  localparam int POINT = {12'(18), 12'(16), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s18.16
  localparam int POINT_W = 18;
  localparam int POINT_ENERGY = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int POINT_ENERGY_W = 17;
  localparam int BIT_PROBABILITY = {12'(17), 12'(17), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.17
  localparam int BIT_PROBABILITY_W = 17;
  localparam int POINT_PROBABILITY = {12'(24), 12'(23), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.23
  localparam int POINT_PROBABILITY_W = 24;
  localparam int PRIOR_MEAN = {12'(18), 12'(16), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s18.16
  localparam int PRIOR_MEAN_W = 18;
  localparam int PRIOR_VARIANCE = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int PRIOR_VARIANCE_W = 17;
  localparam int COUPLING = {12'(25), 12'(22), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.22
  localparam int COUPLING_W = 25;
  localparam int ERROR = {12'(18), 12'(13), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s18.13
  localparam int ERROR_W = 18;
  localparam int INNOVATION_VARIANCE = {12'(24), 12'(21), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.21
  localparam int INNOVATION_VARIANCE_W = 24;
  localparam int VARIANCE_INVERSE = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int VARIANCE_INVERSE_W = 17;
  localparam int PRECISION = {12'(24), 12'(23), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.23
  localparam int PRECISION_W = 24;
  localparam int GAIN = {12'(18), 12'(16), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s18.16
  localparam int GAIN_W = 18;
  localparam int STATE_MEAN = {12'(21), 12'(15), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s21.15
  localparam int STATE_MEAN_W = 21;
  localparam int COVARIANCE = {12'(25), 12'(22), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.22
  localparam int COVARIANCE_W = 25;
  localparam int PROJECTION = {12'(25), 12'(23), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.23
  localparam int PROJECTION_W = 25;
  localparam int RESIDUAL = {12'(25), 12'(23), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.23
  localparam int RESIDUAL_W = 25;
  localparam int CURVATURE = {12'(25), 12'(23), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.23
  localparam int CURVATURE_W = 25;
  localparam int CORRECTION = {12'(25), 12'(23), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.23
  localparam int CORRECTION_W = 25;
  localparam int DUAL_MEAN = {12'(25), 12'(23), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.23
  localparam int DUAL_MEAN_W = 25;
  localparam int DUAL_PRECISION = {12'(25), 12'(23), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.23
  localparam int DUAL_PRECISION_W = 25;
  localparam int PULL = {12'(25), 12'(22), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.22
  localparam int PULL_W = 25;
  localparam int SHRINKAGE = {12'(24), 12'(23), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.23
  localparam int SHRINKAGE_W = 24;
  localparam int SHRINKAGE_INVERSE = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int SHRINKAGE_INVERSE_W = 17;
  localparam int WEIGHT = {12'(24), 12'(10), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.10
  localparam int WEIGHT_W = 24;
  localparam int EVIDENCE = {12'(25), 12'(9), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.9
  localparam int EVIDENCE_W = 25;
  localparam int METRIC_ENERGY = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int METRIC_ENERGY_W = 17;
  localparam int METRIC = {12'(14), 12'(4), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s14.4
  localparam int METRIC_W = 14;
  localparam int LLR = {12'(8), 12'(3), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s8.3
  localparam int LLR_W = 8;

  // Constellations: the last point of the last modulation comes first
  localparam logic [9:0] AXES = {
    2'h2, 2'h2, 2'h1, 2'h2, 2'h1
  };
  localparam logic [9:0] LEVELS = {
    2'h3, 2'h2, 2'h3, 2'h1, 2'h1
  };
  localparam logic [79:0] POINTS_USED = {
    1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1,
    1'h1, 1'h0, 1'h0, 1'h0, 1'h0, 1'h1, 1'h1, 1'h1, 1'h1, 1'h0, 1'h0, 1'h0, 1'h0, 1'h1, 1'h1,
    1'h1, 1'h1, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h1, 1'h1, 1'h1, 1'h1, 1'h1,
    1'h1, 1'h1, 1'h1, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h1, 1'h1, 1'h0, 1'h0, 1'h0, 1'h0,
    1'h0, 1'h0, 1'h1, 1'h1, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0, 1'h0,
    1'h0, 1'h0, 1'h0, 1'h1, 1'h1
  };
  localparam logic [1439:0] POINT_REALS = {
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h2eb7d, 18'h33a7e, 18'h3d880,
    18'h3897f, 18'h11483, 18'hc582, 18'h2780, 18'h7681, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0,
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h30d23, 18'h3af0c, 18'hf2dd, 18'h50f4, 18'h0,
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h34afb, 18'h30000, 18'h0, 18'hb505, 18'h0,
    18'h34afb, 18'hb505, 18'h10000, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0,
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h34afb, 18'hb505, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0,
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h30000, 18'h10000
  };
  localparam logic [1439:0] POINT_IMAGINARIES = {
    18'h2eb7d, 18'h33a7e, 18'h3d880, 18'h3897f, 18'h11483, 18'hc582, 18'h2780, 18'h7681, 18'h0,
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h30d23,
    18'h3af0c, 18'hf2dd, 18'h50f4, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0,
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h34afb, 18'h0, 18'h30000, 18'h34afb,
    18'h10000, 18'hb505, 18'hb505, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h34afb,
    18'hb505, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0,
    18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0, 18'h0
  };
  localparam logic [1359:0] POINT_ENERGIES = {
    17'h12aab, 17'h9861, 17'h618, 17'h36db, 17'h12aab, 17'h9861, 17'h618, 17'h36db, 17'h12aab,
    17'h9861, 17'h618, 17'h36db, 17'h12aab, 17'h9861, 17'h618, 17'h36db, 17'h0, 17'h0, 17'h0,
    17'h0, 17'he667, 17'h1999, 17'he667, 17'h1999, 17'h0, 17'h0, 17'h0, 17'h0, 17'he667, 17'h1999,
    17'he667, 17'h1999, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h10000,
    17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h0, 17'h0,
    17'h0, 17'h0, 17'h0, 17'h0, 17'h8000, 17'h8000, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0,
    17'h8000, 17'h8000, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0,
    17'h0, 17'h0, 17'h0, 17'h0, 17'h10000, 17'h10000
  };
  localparam logic [1359:0] METRIC_ENERGIES = {
    17'h12aab, 17'h9861, 17'h618, 17'h36db, 17'h12aab, 17'h9861, 17'h618, 17'h36db, 17'h12aab,
    17'h9861, 17'h618, 17'h36db, 17'h12aab, 17'h9861, 17'h618, 17'h36db, 17'h0, 17'h0, 17'h0,
    17'h0, 17'he667, 17'h1999, 17'he667, 17'h1999, 17'h0, 17'h0, 17'h0, 17'h0, 17'he667, 17'h1999,
    17'he667, 17'h1999, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h10000,
    17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h10000, 17'h0, 17'h0,
    17'h0, 17'h0, 17'h0, 17'h0, 17'h8000, 17'h8000, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0,
    17'h8000, 17'h8000, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0, 17'h0,
    17'h0, 17'h0, 17'h0, 17'h0, 17'h10000, 17'h10000
  };

  // Tables: the first entry comes first
  localparam int PROBABILITIES_DEPTH = 401, PROBABILITIES_W = 17;
  localparam logic [6816:0] PROBABILITIES = {
    17'h10000, 17'hfc00, 17'hf801, 17'hf402, 17'hf005, 17'hec0a, 17'he812, 17'he41c, 17'he02a,
    17'hdc3c, 17'hd853, 17'hd46e, 17'hd08e, 17'hccb4, 17'hc8e0, 17'hc513, 17'hc14d, 17'hbd8e,
    17'hb9d7, 17'hb628, 17'hb282, 17'haee4, 17'hab4f, 17'ha7c4, 17'ha443, 17'ha0cb, 17'h9d5e,
    17'h99fb, 17'h96a3, 17'h9356, 17'h9014, 17'h8cde, 17'h89b3, 17'h8693, 17'h837f, 17'h8078,
    17'h7d7c, 17'h7a8c, 17'h77a8, 17'h74d1, 17'h7206, 17'h6f47, 17'h6c94, 17'h69ee, 17'h6754,
    17'h64c6, 17'h6245, 17'h5fd0, 17'h5d67, 17'h5b0a, 17'h58b9, 17'h5674, 17'h543c, 17'h520e,
    17'h4fed, 17'h4dd7, 17'h4bcd, 17'h49ce, 17'h47da, 17'h45f2, 17'h4414, 17'h4241, 17'h4079,
    17'h3ebb, 17'h3d08, 17'h3b5f, 17'h39c0, 17'h382b, 17'h36a0, 17'h351f, 17'h33a6, 17'h3237,
    17'h30d2, 17'h2f75, 17'h2e21, 17'h2cd5, 17'h2b92, 17'h2a57, 17'h2925, 17'h27fa, 17'h26d7,
    17'h25bc, 17'h24a8, 17'h239b, 17'h2295, 17'h2197, 17'h209f, 17'h1fae, 17'h1ec4, 17'h1de0,
    17'h1d02, 17'h1c2a, 17'h1b58, 17'h1a8b, 17'h19c5, 17'h1904, 17'h1848, 17'h1792, 17'h16e0,
    17'h1634, 17'h158d, 17'h14ea, 17'h144c, 17'h13b2, 17'h131d, 17'h128b, 17'h11ff, 17'h1176,
    17'h10f1, 17'h1070, 17'hff2, 17'hf78, 17'hf02, 17'he8f, 17'he20, 17'hdb3, 17'hd4a, 17'hce4,
    17'hc81, 17'hc21, 17'hbc4, 17'hb69, 17'hb11, 17'habc, 17'ha69, 17'ha19, 17'h9cb, 17'h97f,
    17'h935, 17'h8ee, 17'h8a9, 17'h866, 17'h825, 17'h7e6, 17'h7a8, 17'h76d, 17'h733, 17'h6fb,
    17'h6c5, 17'h691, 17'h65d, 17'h62c, 17'h5fc, 17'h5cd, 17'h5a0, 17'h574, 17'h54a, 17'h520,
    17'h4f9, 17'h4d2, 17'h4ac, 17'h488, 17'h464, 17'h442, 17'h421, 17'h400, 17'h3e1, 17'h3c3,
    17'h3a5, 17'h389, 17'h36d, 17'h352, 17'h338, 17'h31f, 17'h307, 17'h2ef, 17'h2d8, 17'h2c2,
    17'h2ac, 17'h297, 17'h283, 17'h26f, 17'h25c, 17'h24a, 17'h238, 17'h226, 17'h215, 17'h205,
    17'h1f5, 17'h1e6, 17'h1d7, 17'h1c9, 17'h1bb, 17'h1ad, 17'h1a0, 17'h193, 17'h187, 17'h17b,
    17'h16f, 17'h164, 17'h159, 17'h14e, 17'h144, 17'h13a, 17'h131, 17'h127, 17'h11e, 17'h115,
    17'h10d, 17'h105, 17'hfd, 17'hf5, 17'hed, 17'he6, 17'hdf, 17'hd8, 17'hd1, 17'hcb, 17'hc5,
    17'hbf, 17'hb9, 17'hb3, 17'hae, 17'ha8, 17'ha3, 17'h9e, 17'h99, 17'h95, 17'h90, 17'h8c,
    17'h87, 17'h83, 17'h7f, 17'h7b, 17'h77, 17'h74, 17'h70, 17'h6d, 17'h69, 17'h66, 17'h63,
    17'h60, 17'h5d, 17'h5a, 17'h57, 17'h55, 17'h52, 17'h50, 17'h4d, 17'h4b, 17'h48, 17'h46,
    17'h44, 17'h42, 17'h40, 17'h3e, 17'h3c, 17'h3a, 17'h38, 17'h37, 17'h35, 17'h33, 17'h32,
    17'h30, 17'h2f, 17'h2d, 17'h2c, 17'h2b, 17'h29, 17'h28, 17'h27, 17'h26, 17'h24, 17'h23,
    17'h22, 17'h21, 17'h20, 17'h1f, 17'h1e, 17'h1d, 17'h1c, 17'h1c, 17'h1b, 17'h1a, 17'h19,
    17'h18, 17'h18, 17'h17, 17'h16, 17'h15, 17'h15, 17'h14, 17'h14, 17'h13, 17'h12, 17'h12,
    17'h11, 17'h11, 17'h10, 17'h10, 17'hf, 17'hf, 17'he, 17'he, 17'hd, 17'hd, 17'hd, 17'hc, 17'hc,
    17'hb, 17'hb, 17'hb, 17'ha, 17'ha, 17'ha, 17'ha, 17'h9, 17'h9, 17'h9, 17'h8, 17'h8, 17'h8,
    17'h8, 17'h7, 17'h7, 17'h7, 17'h7, 17'h7, 17'h6, 17'h6, 17'h6, 17'h6, 17'h6, 17'h5, 17'h5,
    17'h5, 17'h5, 17'h5, 17'h5, 17'h4, 17'h4, 17'h4, 17'h4, 17'h4, 17'h4, 17'h4, 17'h4, 17'h3,
    17'h3, 17'h3, 17'h3, 17'h3, 17'h3, 17'h3, 17'h3, 17'h3, 17'h3, 17'h3, 17'h2, 17'h2, 17'h2,
    17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2, 17'h2,
    17'h2, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1,
    17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1,
    17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h1, 17'h0
  };
  localparam int JACOBIANS_DEPTH = 134, JACOBIANS_W = 5;
  localparam logic [669:0] JACOBIANS = {
    5'h16, 5'h16, 5'h15, 5'h15, 5'h14, 5'h14, 5'h13, 5'h13, 5'h12, 5'h12, 5'h12, 5'h11, 5'h11,
    5'h10, 5'h10, 5'h10, 5'hf, 5'hf, 5'he, 5'he, 5'he, 5'hd, 5'hd, 5'hd, 5'hc, 5'hc, 5'hc, 5'hb,
    5'hb, 5'hb, 5'hb, 5'ha, 5'ha, 5'ha, 5'h9, 5'h9, 5'h9, 5'h9, 5'h9, 5'h8, 5'h8, 5'h8, 5'h8,
    5'h7, 5'h7, 5'h7, 5'h7, 5'h7, 5'h6, 5'h6, 5'h6, 5'h6, 5'h6, 5'h6, 5'h5, 5'h5, 5'h5, 5'h5,
    5'h5, 5'h5, 5'h5, 5'h4, 5'h4, 5'h4, 5'h4, 5'h4, 5'h4, 5'h4, 5'h4, 5'h4, 5'h3, 5'h3, 5'h3,
    5'h3, 5'h3, 5'h3, 5'h3, 5'h3, 5'h3, 5'h3, 5'h3, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2,
    5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h2, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1,
    5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1,
    5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h1, 5'h0
  };
  localparam int RECIPROCAL_STARTS_DEPTH = 256, RECIPROCAL_STARTS_W = 19;
  localparam logic [4863:0] RECIPROCAL_STARTS = {
    19'h40000, 19'h3fc04, 19'h3f810, 19'h3f424, 19'h3f03f, 19'h3ec62, 19'h3e88d, 19'h3e4bf,
    19'h3e0f8, 19'h3dd39, 19'h3d981, 19'h3d5d0, 19'h3d226, 19'h3ce83, 19'h3cae7, 19'h3c752,
    19'h3c3c4, 19'h3c03c, 19'h3bcbb, 19'h3b940, 19'h3b5cc, 19'h3b25e, 19'h3aef7, 19'h3ab96,
    19'h3a83b, 19'h3a4e6, 19'h3a197, 19'h39e4e, 19'h39b0b, 19'h397ce, 19'h39496, 19'h39165,
    19'h38e39, 19'h38b13, 19'h387f2, 19'h384d7, 19'h381c1, 19'h37eb0, 19'h37ba5, 19'h378a0,
    19'h3759f, 19'h372a4, 19'h36fae, 19'h36cbc, 19'h369d0, 19'h366e9, 19'h36407, 19'h36129,
    19'h35e51, 19'h35b7d, 19'h358ae, 19'h355e4, 19'h3531e, 19'h3505d, 19'h34da0, 19'h34ae8,
    19'h34835, 19'h34585, 19'h342da, 19'h34034, 19'h33d92, 19'h33af4, 19'h3385a, 19'h335c5,
    19'h33333, 19'h330a6, 19'h32e1d, 19'h32b97, 19'h32916, 19'h32699, 19'h3241f, 19'h321aa,
    19'h31f38, 19'h31cca, 19'h31a60, 19'h317fa, 19'h31597, 19'h31338, 19'h310dd, 19'h30e85,
    19'h30c31, 19'h309e0, 19'h30793, 19'h30549, 19'h30303, 19'h300c0, 19'h2fe81, 19'h2fc45,
    19'h2fa0c, 19'h2f7d6, 19'h2f5a4, 19'h2f375, 19'h2f14a, 19'h2ef21, 19'h2ecfc, 19'h2ead9,
    19'h2e8ba, 19'h2e69e, 19'h2e485, 19'h2e26f, 19'h2e05c, 19'h2de4c, 19'h2dc3f, 19'h2da35,
    19'h2d82e, 19'h2d629, 19'h2d428, 19'h2d229, 19'h2d02d, 19'h2ce34, 19'h2cc3e, 19'h2ca4a,
    19'h2c859, 19'h2c66b, 19'h2c47f, 19'h2c296, 19'h2c0b0, 19'h2becd, 19'h2bceb, 19'h2bb0d,
    19'h2b931, 19'h2b758, 19'h2b581, 19'h2b3ac, 19'h2b1da, 19'h2b00b, 19'h2ae3e, 19'h2ac73,
    19'h2aaab, 19'h2a8e5, 19'h2a721, 19'h2a560, 19'h2a3a1, 19'h2a1e4, 19'h2a02a, 19'h29e72,
    19'h29cbc, 19'h29b08, 19'h29957, 19'h297a8, 19'h295fb, 19'h29450, 19'h292a7, 19'h29101,
    19'h28f5c, 19'h28dba, 19'h28c19, 19'h28a7b, 19'h288df, 19'h28745, 19'h285ad, 19'h28417,
    19'h28283, 19'h280f0, 19'h27f60, 19'h27dd2, 19'h27c46, 19'h27abb, 19'h27933, 19'h277ac,
    19'h27627, 19'h274a5, 19'h27324, 19'h271a4, 19'h27027, 19'h26eab, 19'h26d32, 19'h26bba,
    19'h26a44, 19'h268cf, 19'h2675d, 19'h265ec, 19'h2647c, 19'h2630f, 19'h261a3, 19'h26039,
    19'h25ed1, 19'h25d6a, 19'h25c05, 19'h25aa1, 19'h2593f, 19'h257df, 19'h25681, 19'h25524,
    19'h253c8, 19'h2526e, 19'h25116, 19'h24fbf, 19'h24e6a, 19'h24d16, 19'h24bc4, 19'h24a74,
    19'h24925, 19'h247d7, 19'h2468b, 19'h24540, 19'h243f7, 19'h242af, 19'h24169, 19'h24024,
    19'h23ee1, 19'h23d9f, 19'h23c5e, 19'h23b1f, 19'h239e1, 19'h238a4, 19'h23769, 19'h23630,
    19'h234f7, 19'h233c0, 19'h2328a, 19'h23156, 19'h23023, 19'h22ef1, 19'h22dc1, 19'h22c92,
    19'h22b64, 19'h22a37, 19'h2290c, 19'h227e2, 19'h226b9, 19'h22591, 19'h2246b, 19'h22346,
    19'h22222, 19'h220ff, 19'h21fde, 19'h21ebe, 19'h21d9f, 19'h21c81, 19'h21b64, 19'h21a49,
    19'h2192e, 19'h21815, 19'h216fd, 19'h215e6, 19'h214d0, 19'h213bb, 19'h212a8, 19'h21195,
    19'h21084, 19'h20f74, 19'h20e65, 19'h20d57, 19'h20c4a, 19'h20b3e, 19'h20a33, 19'h20929,
    19'h20821, 19'h20719, 19'h20612, 19'h2050d, 19'h20408, 19'h20305, 19'h20202, 19'h20101
  };
  localparam int RECIPROCAL_DROPS_DEPTH = 256, RECIPROCAL_DROPS_W = 10;
  localparam logic [2559:0] RECIPROCAL_DROPS = {
    10'h3fc, 10'h3f4, 10'h3ec, 10'h3e5, 10'h3dd, 10'h3d5, 10'h3ce, 10'h3c7, 10'h3bf, 10'h3b8,
    10'h3b1, 10'h3aa, 10'h3a3, 10'h39c, 10'h395, 10'h38e, 10'h388, 10'h381, 10'h37b, 10'h374,
    10'h36e, 10'h367, 10'h361, 10'h35b, 10'h355, 10'h34f, 10'h349, 10'h343, 10'h33d, 10'h338,
    10'h331, 10'h32c, 10'h326, 10'h321, 10'h31b, 10'h316, 10'h311, 10'h30b, 10'h305, 10'h301,
    10'h2fb, 10'h2f6, 10'h2f2, 10'h2ec, 10'h2e7, 10'h2e2, 10'h2de, 10'h2d8, 10'h2d4, 10'h2cf,
    10'h2ca, 10'h2c6, 10'h2c1, 10'h2bd, 10'h2b8, 10'h2b3, 10'h2b0, 10'h2ab, 10'h2a6, 10'h2a2,
    10'h29e, 10'h29a, 10'h295, 10'h292, 10'h28d, 10'h289, 10'h286, 10'h281, 10'h27d, 10'h27a,
    10'h275, 10'h272, 10'h26e, 10'h26a, 10'h266, 10'h263, 10'h25f, 10'h25b, 10'h258, 10'h254,
    10'h251, 10'h24d, 10'h24a, 10'h246, 10'h243, 10'h23f, 10'h23c, 10'h239, 10'h236, 10'h232,
    10'h22f, 10'h22b, 10'h229, 10'h225, 10'h223, 10'h21f, 10'h21c, 10'h219, 10'h216, 10'h213,
    10'h210, 10'h20d, 10'h20a, 10'h207, 10'h205, 10'h201, 10'h1ff, 10'h1fc, 10'h1f9, 10'h1f6,
    10'h1f4, 10'h1f1, 10'h1ee, 10'h1ec, 10'h1e9, 10'h1e6, 10'h1e3, 10'h1e2, 10'h1de, 10'h1dc,
    10'h1d9, 10'h1d7, 10'h1d5, 10'h1d2, 10'h1cf, 10'h1cd, 10'h1cb, 10'h1c8, 10'h1c6, 10'h1c4,
    10'h1c1, 10'h1bf, 10'h1bd, 10'h1ba, 10'h1b8, 10'h1b6, 10'h1b4, 10'h1b1, 10'h1af, 10'h1ad,
    10'h1ab, 10'h1a9, 10'h1a6, 10'h1a5, 10'h1a2, 10'h1a1, 10'h19e, 10'h19c, 10'h19a, 10'h198,
    10'h196, 10'h194, 10'h193, 10'h190, 10'h18e, 10'h18c, 10'h18b, 10'h188, 10'h187, 10'h185,
    10'h182, 10'h181, 10'h180, 10'h17d, 10'h17c, 10'h179, 10'h178, 10'h176, 10'h175, 10'h172,
    10'h171, 10'h170, 10'h16d, 10'h16c, 10'h16a, 10'h168, 10'h167, 10'h165, 10'h164, 10'h162,
    10'h160, 10'h15e, 10'h15d, 10'h15c, 10'h15a, 10'h158, 10'h157, 10'h155, 10'h154, 10'h152,
    10'h150, 10'h14f, 10'h14e, 10'h14c, 10'h14b, 10'h149, 10'h148, 10'h146, 10'h145, 10'h143,
    10'h142, 10'h141, 10'h13f, 10'h13e, 10'h13d, 10'h13b, 10'h139, 10'h139, 10'h137, 10'h136,
    10'h134, 10'h133, 10'h132, 10'h130, 10'h12f, 10'h12e, 10'h12d, 10'h12b, 10'h12a, 10'h129,
    10'h128, 10'h126, 10'h125, 10'h124, 10'h123, 10'h121, 10'h120, 10'h11f, 10'h11e, 10'h11d,
    10'h11b, 10'h11b, 10'h119, 10'h118, 10'h117, 10'h116, 10'h115, 10'h113, 10'h113, 10'h111,
    10'h110, 10'h10f, 10'h10e, 10'h10d, 10'h10c, 10'h10b, 10'h10a, 10'h108, 10'h108, 10'h107,
    10'h105, 10'h105, 10'h103, 10'h103, 10'h101, 10'h101
  };

  // Streams
  localparam int TAP_BEAT_W = 48;
  localparam int TAP_LOW = 0, TAP_LANE_W = 24;
  localparam int SAMPLE_BEAT_W = 208;
  localparam int SAMPLE_LOW = 0, SAMPLE_LANE_W = 16;
  localparam int PRIOR_LLR_LOW = 32, PRIOR_LLR_LANE_W = 16;
  localparam int KNOWN_SYMBOL_LOW = 160, KNOWN_SYMBOL_LANE_W = 24;
  localparam int LLR_BEAT_W = 64;
  localparam int LLR_LOW = 0, LLR_LANE_W = 8;
  localparam int FAULTS_W = 4;

  // Registers
  localparam int ADDRESS_W = 12, QUEUE_DEPTH = 4, COUNTERS = 48;
  localparam logic [47:0] COUNTERS_USED = {
    1'h0, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h1, 1'h1, 1'h0, 1'h1, 1'h1,
    1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h1, 1'h1, 1'h0, 1'h1,
    1'h0, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h1, 1'h1, 1'h0, 1'h1, 1'h0, 1'h1, 1'h1, 1'h1, 1'h0,
    1'h1, 1'h0, 1'h1
  };
  localparam logic [31:0] ID = 32'h4c4d5345;
  localparam logic [31:0] FORMATS_CHECKSUM = 32'hd689e289;
  localparam logic [31:0] MODE_MASK = 32'hff1ff73f;
  localparam logic [11:0] REG_ID = 12'h000;
  localparam logic [11:0] REG_MAX_TAPS = 12'h004;
  localparam logic [11:0] REG_MAX_SYMBOLS = 12'h008;
  localparam logic [11:0] REG_FORMATS = 12'h00c;
  localparam logic [11:0] REG_BUILD = 12'h010;
  localparam int FOLD_BIT = 0, FOLD_W = 8;
  localparam int TAKES_COMPLEX_BIT = 8, TAKES_COMPLEX_W = 1;
  localparam int TAKES_SPLIT_BIT = 9, TAKES_SPLIT_W = 1;
  localparam int TAKES_MOVING_BIT = 10, TAKES_MOVING_W = 1;
  localparam int SERIAL_BIT = 11, SERIAL_W = 1;
  localparam int TAKES_MORE_TX_BIT = 12, TAKES_MORE_TX_W = 2;
  localparam int TAKES_MORE_RX_BIT = 14, TAKES_MORE_RX_W = 2;
  localparam int SLOTS_BIT = 16, SLOTS_W = 16;
  localparam logic [11:0] REG_ENGINE = 12'h014;
  localparam int MACS_BIT = 0, MACS_W = 6;
  localparam int TAP_SETS_BIT = 8, TAP_SETS_W = 24;
  localparam logic [11:0] REG_TAP_LANES = 12'h018;
  localparam logic [11:0] REG_SYMBOLS = 12'h020;
  localparam logic [11:0] REG_TAPS = 12'h024;
  localparam logic [11:0] REG_MODE = 12'h028;
  localparam int MODULATION_BIT = 0, MODULATION_W = 4;
  localparam int OBSERVATION_BIT = 4, OBSERVATION_W = 2;
  localparam int MAX_LOG_BIT = 8, MAX_LOG_W = 1;
  localparam int APPROXIMATE_BIT = 9, APPROXIMATE_W = 1;
  localparam int MOVING_BIT = 10, MOVING_W = 1;
  localparam int MORE_TX_BIT = 12, MORE_TX_W = 2;
  localparam int MORE_RX_BIT = 14, MORE_RX_W = 2;
  localparam int CUT_BIT = 16, CUT_W = 5;
  localparam int MORE_PERIODS_BIT = 24, MORE_PERIODS_W = 8;
  localparam logic [11:0] REG_NOISE = 12'h02c;
  localparam logic [11:0] REG_NOISE_EXPONENT = 12'h030;
  localparam logic [11:0] REG_WINDOW = 12'h034;
  localparam logic [11:0] REG_OVERLAP = 12'h038;
  localparam logic [11:0] REG_TABLE = 12'h040;
  localparam int LEVELS_BIT = 0, LEVELS_W = 4;
  localparam int TWO_AXES_BIT = 4, TWO_AXES_W = 1;
  localparam logic [11:0] REG_TABLE_DATA = 12'h044;
  localparam logic [11:0] REG_TABLE_TAG = 12'h048;
  localparam logic [11:0] REG_SUBMIT = 12'h080;
  localparam int FRAMES_BIT = 0, FRAMES_W = 16;
  localparam logic [11:0] REG_STATUS = 12'h084;
  localparam int QUEUE_FULL_BIT = 0, QUEUE_FULL_W = 1;
  localparam int BUSY_BIT = 1, BUSY_W = 1;
  localparam logic [11:0] REG_FLAGS = 12'h088;
  localparam int SAMPLES_SHORT_BIT = 0, SAMPLES_SHORT_W = 1;
  localparam int SAMPLES_LONG_BIT = 1, SAMPLES_LONG_W = 1;
  localparam int TAPS_SHORT_BIT = 2, TAPS_SHORT_W = 1;
  localparam int TAPS_LONG_BIT = 3, TAPS_LONG_W = 1;
  localparam int REFUSED_BIT = 16, REFUSED_W = 1;
  localparam logic [11:0] REG_FRAMES_DONE = 12'h08c;
  localparam logic [11:0] REG_CLEAR = 12'h090;
  localparam int COUNTERS_BIT = 0, COUNTERS_W = 1;
  localparam logic [11:0] REG_RESET = 12'h094;
  localparam int CORE_BIT = 0, CORE_W = 1;
  localparam logic [11:0] REG_INTAKE = 12'h098;
  localparam int MAY_SUBMIT_BIT = 0, MAY_SUBMIT_W = 1;
  localparam int BEAT_OFFERED_BIT = 1, BEAT_OFFERED_W = 1;
  localparam int TAP_BEATS_BIT = 8, TAP_BEATS_W = 24;
  localparam logic [11:0] REG_SCRATCH = 12'h09c;
  localparam logic [11:0] REG_INTERRUPTS = 12'h0a0;
  localparam int FRAME_DONE_BIT = 0, FRAME_DONE_W = 1;
  localparam int FLAG_RAISED_BIT = 1, FLAG_RAISED_W = 1;
  localparam logic [11:0] REG_INTERRUPT_ENABLE = 12'h0a4;
  localparam logic [11:0] REG_EPOCH = 12'h0a8;
  localparam logic [11:0] REG_COUNTERS = 12'h100;

  // Counted signals: the last number comes first
  localparam int SOFT_MAPPER_STAGE = 0, SOFT_MAPPER_COUNTED = 3;
  localparam int POINT_PROBABILITY_POSITION = 0;
  localparam int PRIOR_MEAN_POSITION = 1;
  localparam int PRIOR_VARIANCE_POSITION = 2;
  localparam int FORWARD_STAGE = 1, FORWARD_COUNTED = 8;
  localparam int COUPLING_POSITION = 0;
  localparam int ERROR_POSITION = 1;
  localparam int INNOVATION_VARIANCE_POSITION = 2;
  localparam int VARIANCE_INVERSE_POSITION = 3;
  localparam int PRECISION_POSITION = 4;
  localparam int GAIN_POSITION = 5;
  localparam int STATE_MEAN_POSITION = 6;
  localparam int COVARIANCE_POSITION = 7;
  localparam int BACKWARD_STAGE = 2, BACKWARD_COUNTED = 6;
  localparam int PROJECTION_POSITION = 0;
  localparam int RESIDUAL_POSITION = 1;
  localparam int CURVATURE_POSITION = 2;
  localparam int CORRECTION_POSITION = 3;
  localparam int DUAL_MEAN_POSITION = 4;
  localparam int DUAL_PRECISION_POSITION = 5;
  localparam int EXTRINSIC_STAGE = 3, EXTRINSIC_COUNTED = 5;
  localparam int PULL_POSITION = 0;
  localparam int SHRINKAGE_POSITION = 1;
  localparam int SHRINKAGE_INVERSE_POSITION = 2;
  localparam int WEIGHT_POSITION = 3;
  localparam int EVIDENCE_POSITION = 4;
  localparam int LLR_MAPPER_STAGE = 4, LLR_MAPPER_COUNTED = 2;
  localparam int METRIC_POSITION = 0;
  localparam int LLR_POSITION = 1;
  localparam logic [191:0] COUNTED_STAGES = {
    8'h4, 8'h4, 8'h3, 8'h3, 8'h3, 8'h3, 8'h3, 8'h2, 8'h2, 8'h2, 8'h2, 8'h2, 8'h2, 8'h1, 8'h1,
    8'h1, 8'h1, 8'h1, 8'h1, 8'h1, 8'h1, 8'h0, 8'h0, 8'h0
  };
  localparam logic [191:0] COUNTED_POSITIONS = {
    8'h1, 8'h0, 8'h4, 8'h3, 8'h2, 8'h1, 8'h0, 8'h5, 8'h4, 8'h3, 8'h2, 8'h1, 8'h0, 8'h7, 8'h6,
    8'h5, 8'h4, 8'h3, 8'h2, 8'h1, 8'h0, 8'h2, 8'h1, 8'h0
  };
  localparam logic [767:0] COUNTED_FORMATS = {
    LLR, METRIC, EVIDENCE, WEIGHT, SHRINKAGE_INVERSE, SHRINKAGE, PULL, DUAL_PRECISION, DUAL_MEAN,
    CORRECTION, CURVATURE, RESIDUAL, PROJECTION, COVARIANCE, STATE_MEAN, GAIN, PRECISION,
    VARIANCE_INVERSE, INNOVATION_VARIANCE, ERROR, COUPLING, PRIOR_VARIANCE, PRIOR_MEAN,
    POINT_PROBABILITY
  };

  /* verilator lint_on UNUSEDPARAM */
endpackage

`default_nettype wire

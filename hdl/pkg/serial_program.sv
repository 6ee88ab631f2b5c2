`timescale 1ns / 1ps
`default_nettype none

// What the serial engine computes, as a table that reads beside refmodel/blocks/equalizer/fixed/.
// A line is a term, the product of A and B. A result is the sum of its line and the MORE lines
// under it, kept whole and rounded once. serial_types has the same bits as structs.
package serial_program;
  // An operand's lowest six bits are its number. A scalar lives in the work memory under that
  // number, and any other value in one of these.
  localparam int ID = (1 << 6) - 1, HOME = 7 << 6;
  localparam int PRODUCT = 1 << 6, UPDATE = 2 << 6, STATE = 3 << 6, TREE = 4 << 6;
  localparam int MATRIX = 5 << 6, HISTORY = 6 << 6;
  localparam int COMPLEX = 1 << 9, DIVISOR = 1 << 10;
  // A vector is taken at i, a matrix at (i, j), and the tree at the point. AT_J takes a vector
  // at j, and the tree at the point's less likely sibling.
  localparam int AT_J = 1 << 11, CONJ = 1 << 12;

  // The signals that are computed. Each has the number of its counters, which finds its format.
  localparam int POINT_PROBABILITY = 0 | TREE, PRIOR_MEAN = 1 | COMPLEX, PRIOR_VARIANCE = 2;
  localparam int COUPLING = 3 | PRODUCT | COMPLEX, ERROR = 4 | COMPLEX;
  localparam int INNOVATION_VARIANCE = 5 | DIVISOR, VARIANCE_INVERSE = 6, PRECISION = 7;
  localparam int GAIN = 8 | HISTORY | COMPLEX, STATE_MEAN = 9 | STATE | COMPLEX;
  localparam int COVARIANCE = 10 | MATRIX | COMPLEX, PROJECTION = 11 | PRODUCT | COMPLEX;
  localparam int RESIDUAL = 12 | COMPLEX, CURVATURE = 13, CORRECTION = 14 | UPDATE | COMPLEX;
  localparam int DUAL_MEAN = 15 | STATE | COMPLEX, DUAL_PRECISION = 16 | MATRIX | COMPLEX;
  localparam int PULL = 17 | COMPLEX, SHRINKAGE = 18 | DIVISOR, SHRINKAGE_INVERSE = 19, WEIGHT = 20;
  localparam int EVIDENCE = 21 | COMPLEX, METRIC = 22;
  localparam int LLR = 23;  // by lmmse_serial_llrs

  // What is given, looked up or constant. HEIGHT, DROP and OFFSET are the reciprocal's segment.
  localparam int FIRST_GIVEN = 32;
  localparam int TAP = 32, SAMPLE = 33, NOISE = 34, KNOWN_SYMBOL = 35, BIT_PROBABILITY = 36;
  localparam int POINT = 37, POINT_ENERGY = 38, METRIC_ENERGY = 39, BEST_METRIC = 40, ZERO = 41;
  localparam int ONE = 42, HEIGHT = 43, DROP = 44, OFFSET = 45, KNOWN_VARIANCE = 46;
  localparam int MORE = -1;

  // Which results there are: one, one for each i, for each i and j >= i, or for each point.
  localparam int ONCE = 0, EACH_ROW = 1 << 0, EACH_PAIR = 1 << 1, EACH_POINT = 1 << 2;
  localparam int LOOP_W = 3;
  localparam int SUM = 1 << 3, SUM_POINTS = 1 << 4;  // the term is a sum over j, or points
  localparam int MINUS = 1 << 5;
  localparam int RECTIFY = 1 << 6;  // the sum so far is first held at zero or more
  localparam int OWN = 1 << 7;  // the sum starts from the element that it will replace
  localparam int LESS_BEST = 1 << 8;  // or from the least BEST_METRIC
  localparam int LAST_COLUMN = 1 << 9;  // j is the state's last
  // The next line waits until this result is stored. DONE also ends the routine.
  localparam int WAIT = 1 << 10, DONE = (1 << 11) | WAIT;
  // The term is scaled by 2 to the power of the gain's exponent, the noise's, the octave of the
  // last divisor, or 1 if the symbols are real; or by a constant 2.
  localparam int TIMES_GAIN = 1 << 12, OVER_GAIN = 1 << 13;
  localparam int TIMES_NOISE = 1 << 14, OVER_NOISE = 1 << 15;
  localparam int OVER_OCTAVE = 1 << 16, OVER_REAL = 1 << 17;
  localparam int TWICE = 1 << 18, HALF = 1 << 19;
  // The line zeroes what a shift has brought into the state. Row lanes leave it out, and read
  // those elements as zero.
  localparam int WIPES = 1 << 20;

  // Result, flags, A and B. The routines are in the order of serial_types::routine_t.
  localparam TABLE = {
    // CLEAR: the state, before either pass
    COVARIANCE, EACH_PAIR,                                 ONE,                ZERO,
    STATE_MEAN, EACH_ROW | DONE,                           ONE,                ZERO,
    // KNOWN: the prior of a known symbol
    PRIOR_MEAN, ONCE,                                      ONE,                KNOWN_SYMBOL,
    PRIOR_VARIANCE, DONE,                                  ONE,                KNOWN_VARIANCE,
    // ROOT, BRANCH for each level, and MOMENTS: fixed/soft_mapper.py
    POINT_PROBABILITY, EACH_POINT | DONE,                  ONE,                ONE,
    POINT_PROBABILITY | AT_J, EACH_POINT | WAIT,           POINT_PROBABILITY,  BIT_PROBABILITY,
    POINT_PROBABILITY, EACH_POINT,                         POINT_PROBABILITY,  ONE,
    MORE, MINUS | DONE,                                    POINT_PROBABILITY | AT_J, ONE,
    PRIOR_MEAN, SUM_POINTS | WAIT,                         POINT_PROBABILITY,  POINT,
    PRIOR_VARIANCE, SUM_POINTS,                            POINT_PROBABILITY,  POINT_ENERGY,
    MORE, MINUS,                                           PRIOR_MEAN,         PRIOR_MEAN | CONJ,
    MORE, RECTIFY | DONE,                                  ONE,                ZERO,
    // ENTER: a symbol, once the state has been shifted
    COVARIANCE, EACH_ROW | WIPES,                          ONE,                ZERO,
    COVARIANCE, ONCE,                                      ONE,                PRIOR_VARIANCE,
    STATE_MEAN, DONE,                                      ONE,                PRIOR_MEAN,
    // FORWARD: fixed/forward.py. The error hides the time that the reciprocal's table takes.
    COUPLING, EACH_ROW | SUM | WAIT,                       COVARIANCE,         TAP | AT_J | CONJ,
    INNOVATION_VARIANCE, SUM,                              COUPLING | AT_J,    TAP | AT_J,
    MORE, RECTIFY | OVER_NOISE,                            ONE,                NOISE,
    ERROR, ONCE,                                           ONE,                SAMPLE,
    MORE, MINUS | SUM | WAIT,                              STATE_MEAN | AT_J,  TAP | AT_J,
    VARIANCE_INVERSE, ONCE,                                HEIGHT,             ONE,
    MORE, MINUS | WAIT,                                    DROP,               OFFSET,
    PRECISION, OVER_OCTAVE | OVER_NOISE,                   ONE,                VARIANCE_INVERSE,
    GAIN, EACH_ROW | OVER_OCTAVE | OVER_GAIN | WAIT,       COUPLING,           VARIANCE_INVERSE,
    STATE_MEAN, EACH_ROW,                                  STATE_MEAN,         ONE,
    MORE, TIMES_GAIN,                                      ERROR,              GAIN,
    COVARIANCE, EACH_PAIR | OWN | MINUS | TIMES_GAIN | DONE, COUPLING | AT_J | CONJ, GAIN,
    // BACKWARD: fixed/backward.py
    PROJECTION, EACH_ROW | SUM | TIMES_GAIN | WAIT,        DUAL_PRECISION,     GAIN | AT_J,
    CURVATURE, ONCE,                                       PRECISION,          ONE,
    MORE, SUM | TIMES_GAIN,                                PROJECTION | AT_J,  GAIN | AT_J | CONJ,
    RESIDUAL, ONCE,                                        PRECISION,          ERROR,
    MORE, MINUS | SUM | TIMES_GAIN | WAIT,                 DUAL_MEAN | AT_J,   GAIN | AT_J | CONJ,
    CORRECTION, EACH_ROW,                                  PROJECTION,         ONE,
    MORE, MINUS | HALF,                                    CURVATURE,          TAP | CONJ,
    DUAL_MEAN, EACH_ROW,                                   DUAL_MEAN,          ONE,
    MORE, WAIT,                                            RESIDUAL,           TAP | CONJ,
    DUAL_PRECISION, EACH_PAIR | OWN | MINUS,               CORRECTION,         TAP | AT_J,
    MORE, MINUS | DONE,                                    CORRECTION | AT_J | CONJ, TAP | CONJ,
    // EXTRINSIC: fixed/extrinsic.py. The greater of x and y is y + rectified (x - y).
    SHRINKAGE, ONCE,                                       ONE,                ONE,
    MORE, MINUS | TIMES_NOISE,                             DUAL_PRECISION,     PRIOR_VARIANCE,
    MORE, MINUS,                                           DUAL_PRECISION,     NOISE,
    MORE, RECTIFY,                                         DUAL_PRECISION,     NOISE,
    PULL, ONCE,                                            DUAL_MEAN,          ONE,
    MORE, WAIT,                                            DUAL_PRECISION,     PRIOR_MEAN,
    SHRINKAGE_INVERSE, ONCE,                               HEIGHT,             ONE,
    MORE, MINUS | WAIT,                                    DROP,               OFFSET,
    WEIGHT, OVER_OCTAVE | TIMES_NOISE,                     DUAL_PRECISION,     SHRINKAGE_INVERSE,
    EVIDENCE, OVER_OCTAVE | TIMES_NOISE | DONE,            PULL,               SHRINKAGE_INVERSE,
    // METRICS, for each axis: fixed/llr_mapper.py. The lane keeps the least of the negated ones.
    BEST_METRIC, EACH_POINT | MINUS | TWICE | OVER_REAL,   EVIDENCE,           POINT | CONJ,
    MORE, OVER_REAL | WAIT,                                WEIGHT,             METRIC_ENERGY,
    METRIC, EACH_POINT | LESS_BEST | TWICE | OVER_REAL,    EVIDENCE,           POINT | CONJ,
    MORE, MINUS | OVER_REAL | DONE,                        WEIGHT,             METRIC_ENERGY,
    // LEAVE: a symbol, once the state has been shifted back
    DUAL_PRECISION, EACH_ROW | LAST_COLUMN | WIPES,        ONE,                ZERO,
    DUAL_MEAN | AT_J, LAST_COLUMN | WIPES | DONE,          ONE,                ZERO
  };
  // Each column is an int, and these are their lowest bits in a line. Line 0 is at the top.
  localparam int RESULT_LOW = 96, FLAGS_LOW = 64, A_LOW = 32, B_LOW = 0, LINE_W = 128;
  localparam int LINES = $bits(TABLE) / LINE_W, FIRST_LOW = (LINES - 1) * LINE_W;
endpackage

`default_nettype wire

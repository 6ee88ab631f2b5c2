`timescale 1ns / 1ps
`default_nettype none

// Reads serial_program's table at elaboration.
package serial_lines;
  // Line n as {result, flags, A, B}. A MORE line gets the result and the loop that it adds to.
  function automatic logic [127:0] line(input int n);
    line = serial_program::TABLE[(serial_program::LINES-1-n)*128+:128];
    for (int k = n - 1; k >= 0 && line[127:96] == serial_program::MORE; k--) begin
      line[127:96] = serial_program::TABLE[(serial_program::LINES-1-k)*128+96+:32];
      line[66:64] = serial_program::TABLE[(serial_program::LINES-1-k)*128+64+:3];
    end
  endfunction

  function automatic bit completes(input int n);
    if (n == serial_program::LINES - 1) completes = 1;
    else begin
      completes =
          serial_program::TABLE[(serial_program::LINES-2-n)*128+96+:32] != serial_program::MORE;
    end
  endfunction

  // The first line of a routine.
  function automatic int entry(input int routine);
    int ended;
    entry = 0;
    ended = 0;
    for (int n = 0; n < serial_program::LINES && ended < routine; n++) begin
      if ((serial_program::TABLE[(serial_program::LINES-1-n)*128+64+:32] &
           serial_program::DONE) == serial_program::DONE) ended++;
      entry = n + 1;
    end
  endfunction

  function automatic int format(input int operand);
    int height;
    height = eq_pkg::RECIPROCAL_STARTS_W;
    case (operand & 63)
      serial_program::POINT_PROBABILITY & 63: format = eq_pkg::POINT_PROBABILITY;
      serial_program::PRIOR_MEAN & 63: format = eq_pkg::PRIOR_MEAN;
      serial_program::PRIOR_VARIANCE & 63: format = eq_pkg::PRIOR_VARIANCE;
      serial_program::COUPLING & 63: format = eq_pkg::COUPLING;
      serial_program::ERROR & 63: format = eq_pkg::ERROR;
      serial_program::INNOVATION_VARIANCE & 63: format = eq_pkg::INNOVATION_VARIANCE;
      serial_program::VARIANCE_INVERSE & 63: format = eq_pkg::VARIANCE_INVERSE;
      serial_program::PRECISION & 63: format = eq_pkg::PRECISION;
      serial_program::GAIN & 63: format = eq_pkg::GAIN;
      serial_program::STATE_MEAN & 63: format = eq_pkg::STATE_MEAN;
      serial_program::COVARIANCE & 63: format = eq_pkg::COVARIANCE;
      serial_program::PROJECTION & 63: format = eq_pkg::PROJECTION;
      serial_program::RESIDUAL & 63: format = eq_pkg::RESIDUAL;
      serial_program::CURVATURE & 63: format = eq_pkg::CURVATURE;
      serial_program::CORRECTION & 63: format = eq_pkg::CORRECTION;
      serial_program::DUAL_MEAN & 63: format = eq_pkg::DUAL_MEAN;
      serial_program::DUAL_PRECISION & 63: format = eq_pkg::DUAL_PRECISION;
      serial_program::PULL & 63: format = eq_pkg::PULL;
      serial_program::SHRINKAGE & 63: format = eq_pkg::SHRINKAGE;
      serial_program::SHRINKAGE_INVERSE & 63: format = eq_pkg::SHRINKAGE_INVERSE;
      serial_program::WEIGHT & 63: format = eq_pkg::WEIGHT;
      serial_program::EVIDENCE & 63: format = eq_pkg::EVIDENCE;
      serial_program::METRIC & 63: format = eq_pkg::METRIC;
      serial_program::TAP & 63: format = eq_pkg::TAP;
      serial_program::SAMPLE & 63: format = eq_pkg::SAMPLE;
      serial_program::NOISE & 63: format = eq_pkg::NOISE;
      serial_program::KNOWN_SYMBOL & 63: format = eq_pkg::PRIOR_MEAN;
      serial_program::KNOWN_VARIANCE & 63: format = eq_pkg::PRIOR_VARIANCE;
      serial_program::BIT_PROBABILITY & 63: format = eq_pkg::BIT_PROBABILITY;
      serial_program::POINT & 63: format = eq_pkg::POINT;
      serial_program::POINT_ENERGY & 63: format = eq_pkg::POINT_ENERGY;
      serial_program::METRIC_ENERGY & 63: format = eq_pkg::METRIC_ENERGY;
      serial_program::BEST_METRIC & 63: format = eq_pkg::METRIC;
      serial_program::HEIGHT: format = eq_fmt::exact(height + 1, height - 1);
      serial_program::DROP: format = eq_fmt::exact(eq_pkg::RECIPROCAL_DROPS_W + 1, height - 1);
      serial_program::OFFSET: begin
        format = eq_fmt::exact(eq_pkg::RECIPROCAL_BITS + 3, eq_pkg::RECIPROCAL_BITS + 2);
      end
      default: format = eq_fmt::exact(2, 0);
    endcase
  endfunction
endpackage

`default_nettype wire

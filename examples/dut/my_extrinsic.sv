// A user's own extrinsic stage: one clock, no tag, no event counts, and other names for its ports.
// It takes its formats and the reciprocal's table from eq_pkg, and rounds half up or truncates.
module my_extrinsic #(
    parameter bit ROUNDS = 1
) (
    input  logic                                         clock,
    input  logic                                         reset_n,
    input  logic                                         go,
    input  logic signed [  eq_pkg::DUAL_PRECISION_W-1:0] w,
    input  logic        [     2*eq_pkg::DUAL_MEAN_W-1:0] lambda,
    input  logic        [           eq_pkg::NOISE_W-1:0] n0,
    input  logic        [  eq_pkg::NOISE_EXPONENT_W-1:0] n0_exponent,
    input  logic        [    2*eq_pkg::PRIOR_MEAN_W-1:0] mu,
    input  logic        [  eq_pkg::PRIOR_VARIANCE_W-1:0] v,
    output logic                                         done,
    output logic        [          eq_pkg::WEIGHT_W-1:0] weight,
    output logic        [      2*eq_pkg::EVIDENCE_W-1:0] xi
);
  // Every value is held with 96 fraction bits, which is enough for any product to be exact.
  localparam int POINT = 96, BITS = eq_pkg::RECIPROCAL_BITS;
  localparam int MEAN_W = eq_pkg::DUAL_MEAN_W, MU_W = eq_pkg::PRIOR_MEAN_W;
  localparam int START_W = eq_pkg::RECIPROCAL_STARTS_W, DROP_W = eq_pkg::RECIPROCAL_DROPS_W;
  typedef logic signed [255:0] value_t;

  function automatic value_t read(input value_t code, input int format);
    read = code <<< (POINT - eq_fmt::fraction(format));
  endfunction

  function automatic value_t times(input value_t a, input value_t b);
    times = (a * b) >>> POINT;
  endfunction

  function automatic value_t code_of(input value_t exact, input int format);
    value_t most, least, bias;
    most = (256'sd1 <<< (eq_fmt::word(format) - int'(eq_fmt::is_signed(format)))) - 1;
    least = eq_fmt::is_signed(format) ? ~most : 0;
    bias = ROUNDS ? read(1, format) >>> 1 : 0;
    code_of = (exact + bias) >>> (POINT - eq_fmt::fraction(format));
    if (code_of > most) code_of = most;
    if (code_of < least) code_of = least;
  endfunction

  logic [$bits(eq_pkg::RECIPROCAL_STARTS)-1:0] starts = eq_pkg::RECIPROCAL_STARTS;
  logic [$bits(eq_pkg::RECIPROCAL_DROPS)-1:0] drops = eq_pkg::RECIPROCAL_DROPS;

  // 2**n0_exponent / the shrinkage, whose code is given
  function automatic value_t factor_for(input value_t code);
    int place, entry;
    value_t mantissa, line, inverse;
    place = $clog2(code + 1) - 1;
    mantissa = ((code - (256'sd1 <<< place)) <<< (2 * BITS + 2)) >>> place;
    entry = 2 ** BITS - 1 - int'(mantissa >>> (BITS + 2));
    line = (256'(starts[entry*START_W+:START_W]) << (BITS + 2)) -
        drops[entry*DROP_W+:DROP_W] * mantissa[BITS+1:0];
    inverse = code_of(line <<< (POINT - 3 * BITS - 4), eq_pkg::SHRINKAGE_INVERSE);
    inverse = read(inverse, eq_pkg::SHRINKAGE_INVERSE);
    factor_for = (inverse <<< (int'(n0_exponent) + eq_fmt::fraction(eq_pkg::SHRINKAGE))) >>> place;
  endfunction

  value_t dual, left, bound, shrinkage, factor, pull;
  always @(posedge clock) begin
    done <= go && reset_n;
    if (go) begin
      dual = read(w, eq_pkg::DUAL_PRECISION);
      left = (256'sd1 <<< POINT) - (times(read(v, eq_pkg::PRIOR_VARIANCE), dual) <<< n0_exponent);
      bound = times(read(n0, eq_pkg::NOISE), dual);
      shrinkage = code_of(left > bound ? left : bound, eq_pkg::SHRINKAGE);
      factor = factor_for(shrinkage < 1 ? 1 : shrinkage);
      weight <= code_of(times(dual, factor), eq_pkg::WEIGHT);
      for (int part = 0; part < 2; part++) begin
        pull = read($signed(lambda[part*MEAN_W+:MEAN_W]), eq_pkg::DUAL_MEAN);
        pull = pull + times(dual, read($signed(mu[part*MU_W+:MU_W]), eq_pkg::PRIOR_MEAN));
        pull = read(code_of(pull, eq_pkg::PULL), eq_pkg::PULL);
        xi[part*eq_pkg::EVIDENCE_W+:eq_pkg::EVIDENCE_W] <=
            code_of(times(pull, factor), eq_pkg::EVIDENCE);
      end
    end
  end
endmodule

/* From an ADC's integers to the core's codes, and back, with no floating point.
 * It follows the data sheet's "From floats to codes", as lmmse_codes.c does. */
#include "lmmse_packing.h"

/* These keep every energy within 2^62, with the 512 taps that one symbol may meet. */
#define TAP_LIMIT (INT32_C(1) << 25)
#define NOISE_LIMIT (UINT64_C(1) << 60)
#define MOST_FRACTION 24
#define ROOT_BITS 48

/* The divisor value / 2^shift. */
typedef struct {
  uint64_t value;
  int shift;
  int room; /* the bits by which a remainder may be shifted */
} divisor;

typedef struct {
  const lmmse_frame *frame;
  const lmmse_integers *given;
  layout sent;
} source;

static divisor divisor_of(uint64_t value, int shift) {
  divisor by = {value, shift, 0};
  while (by.room < 32 && !(value >> (63 - by.room))) by.room++;
  return by;
}

/* The square root of a number above 0, a bit at a time. That of a square is exact. */
static divisor root_of(uint64_t square) {
  uint64_t root = 0, rest = 0;
  int shift = -32;
  for (; !(root >> (ROOT_BITS - 1)); shift++) {
    rest = (rest << 2) | (square >> 62);
    square <<= 2;
    const int fits = rest > 4 * root;
    if (fits) rest -= 4 * root + 1;
    root = 2 * root + (fits ? 1 : 0);
  }
  return divisor_of(root, shift);
}

/* The code of x 2^shift / by, rounded once, by long division. */
static int64_t quotient_code(int64_t x, int shift, divisor by, format f, size_t *overflows) {
  const uint64_t reach = UINT64_C(2) << REACH_BITS;
  uint64_t size = (uint64_t)(x < 0 ? -x : x);
  int left = shift + by.shift + f.fraction + 1;
  for (; left >= 8 && !(size >> 52); left -= 8) size <<= 8; /* which saves divisions */
  uint64_t halves = size / by.value, rest = size % by.value;
  for (; left < 0; left++) {
    rest |= halves & 1;
    halves >>= 1;
  }
  while (left > 0) {
    const int step = left < by.room ? left : by.room;
    if (halves >= (reach >> step)) {
      halves = reach;
      rest = 0;
      break;
    }
    rest <<= step;
    halves = (halves << step) + rest / by.value;
    rest %= by.value;
    left -= step;
  }
  const int64_t quarters = 2 * (int64_t)halves + (rest != 0);
  return fit_quarters(x < 0 ? -quarters : quarters, f, overflows);
}

static code_pair codes_of(code_pair x, int shift, divisor by, format f, size_t *overflows) {
  const int64_t re = quotient_code(x.re, shift, by, f, overflows);
  const code_pair codes = {re, quotient_code(x.im, shift, by, f, overflows)};
  return codes;
}

static uint64_t energy(code_pair x) { return (uint64_t)(x.re * x.re + x.im * x.im); }
static uint64_t greater(uint64_t a, uint64_t b) { return a > b ? a : b; }
static int is_in_range(int32_t tap) { return -TAP_LIMIT < tap && tap < TAP_LIMIT; }

/* Twice the tap as it is sent, so that the mean of two periods is exact. */
static code_pair twice_tap(const source *s, uint32_t set, unsigned r, unsigned delay, unsigned t) {
  const uint32_t twice = twice_middle(&s->sent, set);
  const lmmse_pair a = s->given->taps[given_tap(s->frame, &s->sent, twice / 2, r, delay, t)];
  const lmmse_pair b = s->given->taps[given_tap(s->frame, &s->sent, (twice + 1) / 2, r, delay, t)];
  const code_pair sum = {(int64_t)a.re + b.re, (int64_t)a.im + b.im};
  return sum;
}

/* Of twice the taps that reach one sample, or that one symbol meets, whichever is greater. */
static uint64_t greatest_energy(const source *s, int *is_complex) {
  const layout *sent = &s->sent;
  uint64_t greatest = 0;
  for (uint32_t period = 0; period <= first_period(sent, sent->sets - 1); period++) {
    uint64_t by_sample[LMMSE_RX] = {0}, by_symbol[LMMSE_TX] = {0};
    for (unsigned i = 0; i < sent->taps * sent->rx * sent->tx; i++) {
      const unsigned delay = i / (sent->rx * sent->tx), r = i / sent->tx % sent->rx;
      const unsigned t = i % sent->tx;
      const uint32_t later = least(set_of(sent, period + delay), sent->sets - 1);
      const code_pair tap = twice_tap(s, set_of(sent, period), r, delay, t);
      *is_complex |= tap.im != 0;
      by_sample[r] += energy(tap);
      by_symbol[t] += energy(twice_tap(s, later, r, delay, t));
      greatest = greater(greatest, greater(by_sample[r], by_symbol[t]));
    }
  }
  return greatest;
}

/* The variance is noise / energy, and at most 1. */
static void split_noise(uint64_t noise, uint64_t energy, lmmse_request *request) {
  format saturating = NOISE;
  saturating.wraps = 0;
  int exponent = 0;
  while (exponent < LMMSE_MAX_NOISE_EXPONENT && (noise << exponent) < energy) exponent++;
  request->noise_raised = (noise << exponent) < energy;
  if (exponent < least_noise_exponent()) exponent = least_noise_exponent();
  const int64_t code =
      request->noise_raised
          ? quotient_code(1, 0, divisor_of(1, 0), saturating, NULL)
          : quotient_code((int64_t)noise, exponent, divisor_of(energy, 0), saturating, NULL);
  request->noise = (uint32_t)code;
  request->noise_exponent = (uint32_t)exponent;
}

static void pack_taps(const source *s, divisor scale, lmmse_request *request) {
  const layout *sent = &s->sent;
  for (uint32_t row = 0; row < sent->sets * sent->rx; row++) {
    for (unsigned i = 0; i < sent->taps * sent->tx; i++) {
      const unsigned delay = i / sent->tx, t = i % sent->tx;
      const code_pair tap = twice_tap(s, row / sent->rx, row % sent->rx, delay, t);
      put_tap(request, sent, row, delay, t, codes_of(tap, 0, scale, TAP, &request->saturated));
    }
  }
}

static void pack_samples(const source *s, divisor scale, lmmse_request *request) {
  const int shift = (int)s->given->fraction + 1; /* to the scale of twice the taps */
  const lmmse_pair *next = s->given->samples;
  for (uint32_t period = 0; period < s->sent.periods; period++) {
    for (unsigned r = 0; r < s->sent.rx; r++, next++) {
      const code_pair sample = {next->re, next->im};
      put_sample(request, period, r, codes_of(sample, shift, scale, SAMPLE, &request->saturated));
    }
  }
}

static void pack_known(const source *s, lmmse_request *request) {
  for (size_t symbol = 0; s->frame->known && symbol < symbol_count(request); symbol++) {
    if (!s->frame->known[symbol]) continue;
    put_known(request, symbol, known_pair(s->given->known_symbols[symbol]));
  }
}

static lmmse_status pack_priors(const int32_t *priors, lmmse_request *request) {
  for (size_t i = 0; i < llr_count(request); i++) {
    put_prior(request, i, priors ? fitted(priors[i], PRIOR_LLR, NULL) : 0);
  }
  request->stage = LMMSE_STAGE_PREPARED;
  return LMMSE_OK;
}

static lmmse_status take(const lmmse_frame *frame, const lmmse_integers *given, source *s) {
  s->frame = frame;
  s->given = given;
  if (!given->samples || !given->taps || (frame->known && !given->known_symbols) ||
      given->fraction > MOST_FRACTION || frame->modulation >= LMMSE_MODULATION_TABLE) {
    return LMMSE_BAD_FRAME;
  }
  const lmmse_status status = measure(frame, &s->sent);
  if (status != LMMSE_OK) return status;
  for (size_t i = 0; i < given_taps(frame, &s->sent); i++) {
    if (!is_in_range(given->taps[i].re) || !is_in_range(given->taps[i].im)) return LMMSE_BAD_FRAME;
  }
  if (!given->noise_variance || given->noise_variance >= NOISE_LIMIT || frame->noise_order) {
    return LMMSE_BAD_NOISE;
  }
  lay_out_sets(frame, 0, &s->sent);
  return LMMSE_OK;
}

lmmse_status lmmse_prepare_integers(const lmmse_frame *frame, const lmmse_integers *integers,
                                    lmmse_request *request) {
  source s;
  int is_real, taps_are_complex = 0;
  request->stage = LMMSE_STAGE_UNPREPARED;
  if (LMMSE_TRACKER) return LMMSE_WRONG_CORE;
  lmmse_status status = take(frame, integers, &s);
  if (status != LMMSE_OK) return status;
  const uint64_t of_taps = greatest_energy(&s, &taps_are_complex);
  if (!of_taps) return LMMSE_BAD_FRAME;
  request->bits = named_bits(frame, &is_real);
  const unsigned observation = observation_of(frame, is_real, taps_are_complex);
  status = start_request(frame, &s.sent, observation, request);
  if (status != LMMSE_OK) return status;

  const uint64_t noise = 4 * integers->noise_variance; /* at the scale of twice the taps */
  const uint64_t greatest = greater(of_taps, noise);
  const divisor scale = root_of(greatest);
  split_noise(observation == LMMSE_OBSERVATION_COMPLEX ? noise : noise / 2, greatest, request);
  pack_taps(&s, scale, request);
  pack_samples(&s, scale, request);
  pack_known(&s, request);
  return pack_priors(integers->prior_llrs, request);
}

lmmse_status lmmse_set_prior_codes(lmmse_request *request, const int32_t *prior_llrs) {
  const lmmse_status status = check_takes_priors(request);
  return status != LMMSE_OK ? status : pack_priors(prior_llrs, request);
}

lmmse_status lmmse_llr_codes(const lmmse_request *request, int32_t *llrs) {
  const lmmse_status status = llr_status(request);
  if (status != LMMSE_OK && status != LMMSE_FLAGGED) return status;
  for (size_t i = 0; i < llr_count(request); i++) llrs[i] = llr_code(request, i);
  return status;
}

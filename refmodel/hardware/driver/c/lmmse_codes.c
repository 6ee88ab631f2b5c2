/* From floats to the core's codes, and back. The data sheet's "Sending a frame" has the rules. */
#include <math.h>
#include <string.h>

#include "lmmse_packing.h"

#define MOST_ORDER 16
#define LEAST_INNOVATION 1e-10 /* of the noise power */

/* A frame in white noise. Its taps and samples are computed as they are needed. */
typedef struct {
  const lmmse_frame *frame;
  layout sent;
  unsigned phases, order;
  lmmse_complex filters[MOST_ORDER + 1][MOST_ORDER + 1]; /* row k has k samples before it */
  double share;                                          /* of the noise that is left */
} whitened;

static const format POINT = LMMSE_POINT_FORMAT, POINT_ENERGY = LMMSE_POINT_ENERGY_FORMAT;
static const format METRIC_ENERGY = LMMSE_METRIC_ENERGY_FORMAT;

static long double energy(lmmse_complex x) {
  return (long double)x.re * x.re + (long double)x.im * x.im;
}

static lmmse_complex plus_product(lmmse_complex sum, lmmse_complex a, lmmse_complex b) {
  sum.re += a.re * b.re - a.im * b.im;
  sum.im += a.re * b.im + a.im * b.re;
  return sum;
}

static int all_finite(const lmmse_complex *values, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (!isfinite(values[i].re) || !isfinite(values[i].im)) return 0;
  }
  return 1;
}

int64_t lmmse_quantise(double value, format f, size_t *overflows) {
  const double reach = ldexp(1, REACH_BITS - f.fraction);
  const double halves = ldexp(fmin(fmax(value, -reach), reach), f.fraction + 1);
  const double below = floor(halves);
  return fit_quarters(2 * (int64_t)below + (halves > below), f, overflows);
}

static code_pair codes_of(lmmse_complex x, double scale, format f, size_t *overflows) {
  const int64_t re = lmmse_quantise(x.re / scale, f, overflows);
  const code_pair codes = {re, lmmse_quantise(x.im / scale, f, overflows)};
  return codes;
}

/* Levinson's recursion, run downwards. */
static lmmse_status design_filters(whitened *w) {
  lmmse_complex ar[MOST_ORDER], shorter[MOST_ORDER];
  for (unsigned i = 0; i < w->order; i++) ar[i] = w->frame->noise_ar[i];
  w->share = 1;
  for (unsigned known = w->order;; known--) {
    const double gain = sqrt(w->share);
    w->filters[known][0].re = gain;
    for (unsigned i = 0; i < known; i++) {
      w->filters[known][i + 1].re = -ar[i].re * gain;
      w->filters[known][i + 1].im = -ar[i].im * gain;
    }
    if (!known) return LMMSE_OK;
    const lmmse_complex last = ar[known - 1];
    const double size = fmin(hypot(last.re, last.im), 1), left = 1 - size * size;
    if ((w->share *= left) < LEAST_INNOVATION) return LMMSE_BAD_NOISE;
    for (unsigned i = 0; i + 1 < known; i++) {
      const lmmse_complex mirrored = {ar[known - 2 - i].re, -ar[known - 2 - i].im};
      shorter[i] = plus_product(ar[i], last, mirrored);
    }
    for (unsigned i = 0; i + 1 < known; i++) {
      ar[i].re = shorter[i].re / left;
      ar[i].im = shorter[i].im / left;
    }
  }
}

/* A sample if `delay` is negative, and else a tap. The noise runs through an antenna's phases. */
static lmmse_complex filtered(const whitened *w, uint32_t period, unsigned r, long delay,
                              unsigned t) {
  const lmmse_frame *frame = w->frame;
  const unsigned phase = r % w->phases;
  const uint32_t past = least(least(period, MOST_ORDER) * w->phases + phase, w->order);
  lmmse_complex sum = {0, 0};
  for (unsigned lag = 0; lag <= past; lag++) {
    const unsigned back = (lag + w->phases - 1 - phase) / w->phases;
    const unsigned source = r + back * w->phases - lag;
    if (delay < 0) {
      sum = plus_product(sum, w->filters[past][lag],
                         frame->samples[(size_t)(period - back) * w->sent.rx + source]);
    } else if (delay >= (long)back && delay - (long)back < (long)frame->tap_count) {
      const unsigned earlier = (unsigned)delay - back;
      const size_t tap = given_tap(frame, &w->sent, period - back, source, earlier, t);
      sum = plus_product(sum, w->filters[past][lag], frame->taps[tap]);
    }
  }
  return sum;
}

/* As it is sent: from the middle of the set's periods, which may lie between two of them. */
static lmmse_complex sent_tap(const whitened *w, uint32_t set, unsigned r, unsigned delay,
                              unsigned t) {
  const uint32_t twice = twice_middle(&w->sent, set);
  lmmse_complex tap = filtered(w, twice / 2, r, (long)delay, t);
  if (twice % 2) {
    const lmmse_complex next = filtered(w, twice / 2 + 1, r, (long)delay, t);
    tap.re = tap.re / 2 + next.re / 2;
    tap.im = tap.im / 2 + next.im / 2;
  }
  return tap;
}

/* The mean power of what holding changes, for the worst set and antenna. */
static long double holding_error(const whitened *w) {
  const layout *sent = &w->sent;
  long double worst = 0;
  for (uint32_t row = 0; sent->hold > 1 && row < sent->sets * sent->rx; row++) {
    const uint32_t set = row / sent->rx, r = row % sent->rx;
    const uint32_t first = first_period(sent, set), end = first_period(sent, set + 1);
    long double sum = 0;
    for (unsigned i = 0; i < sent->taps * sent->tx; i++) {
      const lmmse_complex held = sent_tap(w, set, r, i / sent->tx, i % sent->tx);
      for (uint32_t period = first; period < end; period++) {
        const lmmse_complex tap = filtered(w, period, r, (long)(i / sent->tx), i % sent->tx);
        const lmmse_complex difference = {tap.re - held.re, tap.im - held.im};
        sum += energy(difference);
      }
    }
    worst = fmaxl(worst, sum / (end - first));
  }
  return worst;
}

static lmmse_status whiten(const lmmse_frame *frame, whitened *w) {
  memset(w, 0, sizeof *w);
  w->frame = frame;
  w->phases = at_least_one(frame->samples_per_symbol);
  w->order = frame->noise_order;
  if (!frame->samples || !frame->taps || (frame->known && !frame->known_symbols)) {
    return LMMSE_BAD_FRAME;
  }
  const lmmse_status status = measure(frame, &w->sent);
  if (status != LMMSE_OK) return status;
  if (!all_finite(frame->samples, (size_t)w->sent.periods * w->sent.rx) ||
      !all_finite(frame->taps, given_taps(frame, &w->sent))) {
    return LMMSE_BAD_FRAME;
  }
  if (!(frame->noise_variance > 0) || !isfinite(frame->noise_variance) || w->order > MOST_ORDER ||
      (w->order && (!frame->noise_ar || !all_finite(frame->noise_ar, w->order)))) {
    return LMMSE_BAD_NOISE;
  }
  while (w->order && energy(frame->noise_ar[w->order - 1]) == 0) w->order--;
  lay_out_sets(frame, (w->order + w->phases - 1) / w->phases, &w->sent);
  return design_filters(w);
}

/* Of the taps that reach one sample, or that one symbol meets, whichever is greater. */
static double greatest_norm(const whitened *w, int *is_complex) {
  const layout *sent = &w->sent;
  long double greatest = 0;
  for (uint32_t period = 0; period <= first_period(sent, sent->sets - 1); period++) {
    long double by_sample[LMMSE_RX] = {0}, by_symbol[LMMSE_TX] = {0};
    for (unsigned i = 0; i < sent->taps * sent->rx * sent->tx; i++) {
      const unsigned delay = i / (sent->rx * sent->tx), r = i / sent->tx % sent->rx;
      const unsigned t = i % sent->tx;
      const uint32_t later = least(set_of(sent, period + delay), sent->sets - 1);
      const lmmse_complex tap = sent_tap(w, set_of(sent, period), r, delay, t);
      *is_complex |= tap.im != 0;
      by_sample[r] += energy(tap);
      by_symbol[t] += energy(sent_tap(w, later, r, delay, t));
      greatest = fmaxl(greatest, fmaxl(by_sample[r], by_symbol[t]));
    }
  }
  return (double)sqrtl(greatest);
}

static void split_noise(double variance, lmmse_request *request) {
  const double weakest = ldexp(1, -LMMSE_MAX_NOISE_EXPONENT);
  const int lowest = least_noise_exponent();
  int exponent;
  request->noise_raised = variance < weakest;
  variance = fmax(variance, weakest);
  frexp(variance, &exponent);
  exponent = 1 - exponent > lowest ? 1 - exponent : lowest;
  const double most = ldexp((double)greatest_code(NOISE), -NOISE.fraction);
  request->noise = (uint32_t)lmmse_quantise(fmin(ldexp(variance, exponent), most), NOISE, NULL);
  request->noise_exponent = (uint32_t)exponent;
}

/* The bits of a symbol, or 0 if the constellation is not one. */
static unsigned bits_of(const lmmse_frame *frame, int *is_real) {
  const unsigned axes = at_least_one(frame->axes);
  if (frame->modulation < LMMSE_MODULATION_TABLE) return named_bits(frame, is_real);
  if (frame->modulation > LMMSE_MODULATION_TABLE || !frame->points || axes > 2 ||
      frame->levels > LMMSE_LLR_LANES / axes || !all_finite(frame->points, axes << frame->levels)) {
    return 0;
  }
  *is_real = 1;
  for (unsigned i = 0; i < axes << frame->levels; i++) *is_real &= frame->points[i].im == 0;
  return axes * frame->levels;
}

/* A checksum of a sound table's shape and codes (FNV-1a, by words). It is never 0. */
static uint32_t tag_of(const lmmse_frame *frame) {
  const uint32_t prime = 16777619u, axes = at_least_one(frame->axes);
  uint32_t tag = (2166136261u ^ ((axes << 4) | frame->levels)) * prime;
  for (unsigned i = 0; i < axes << frame->levels; i++) {
    tag = (tag ^ (uint32_t)lmmse_quantise(frame->points[i].re, POINT, NULL)) * prime;
    tag = (tag ^ (uint32_t)lmmse_quantise(frame->points[i].im, POINT, NULL)) * prime;
    tag ^= tag >> 15; /* or else a code's sign would reach only the highest bits */
  }
  return tag ? tag : 1;
}

static void pack_taps(const whitened *w, double scale, lmmse_request *request) {
  const layout *sent = &w->sent;
  for (uint32_t row = 0; row < sent->sets * sent->rx; row++) {
    for (unsigned i = 0; i < sent->taps * sent->tx; i++) {
      const unsigned delay = i / sent->tx, t = i % sent->tx;
      const lmmse_complex tap = sent_tap(w, row / sent->rx, row % sent->rx, delay, t);
      put_tap(request, sent, row, delay, t, codes_of(tap, scale, TAP, &request->saturated));
    }
  }
}

static void pack_samples(const whitened *w, double scale, lmmse_request *request) {
  for (uint32_t period = 0; period < w->sent.periods; period++) {
    for (unsigned r = 0; r < w->sent.rx; r++) {
      const lmmse_complex sample = filtered(w, period, r, -1, 0);
      put_sample(request, period, r, codes_of(sample, scale, SAMPLE, &request->saturated));
    }
  }
}

static lmmse_status pack_known(const lmmse_frame *frame, lmmse_request *request) {
  for (size_t symbol = 0; frame->known && symbol < symbol_count(request); symbol++) {
    if (!frame->known[symbol]) continue;
    if (!all_finite(&frame->known_symbols[symbol], 1)) return LMMSE_BAD_FRAME;
    put_known(request, symbol, codes_of(frame->known_symbols[symbol], 1, PRIOR_MEAN, NULL));
  }
  return LMMSE_OK;
}

/* All or none. */
static lmmse_status pack_priors(const double *priors, lmmse_request *request) {
  for (size_t i = 0; priors && i < llr_count(request); i++) {
    if (isnan(priors[i])) return LMMSE_BAD_FRAME;
  }
  for (size_t i = 0; i < llr_count(request); i++) {
    put_prior(request, i, priors ? lmmse_quantise(priors[i], PRIOR_LLR, NULL) : 0);
  }
  request->stage = LMMSE_STAGE_PREPARED;
  return LMMSE_OK;
}

lmmse_status lmmse_prepare(const lmmse_frame *frame, lmmse_request *request) {
  whitened w;
  int is_real, taps_are_complex = 0;
  request->stage = LMMSE_STAGE_UNPREPARED;
  if (LMMSE_TRACKER) return LMMSE_WRONG_CORE;
  lmmse_status status = whiten(frame, &w);
  if (status != LMMSE_OK) return status;
  const double size = greatest_norm(&w, &taps_are_complex);
  const double deviation = sqrt(frame->noise_variance * w.share), scale = fmax(size, deviation);
  if (!(request->bits = bits_of(frame, &is_real)) || !(size > 0) || !isfinite(size)) {
    return LMMSE_BAD_FRAME;
  }
  const unsigned observation = observation_of(frame, is_real, taps_are_complex);
  status = start_request(frame, &w.sent, observation, request);
  if (status != LMMSE_OK) return status;

  const double variance = fmin(deviation / scale * (deviation / scale), 1);
  split_noise(observation == LMMSE_OBSERVATION_COMPLEX ? variance : variance / 2, request);
  if (frame->modulation == LMMSE_MODULATION_TABLE) request->table_tag = tag_of(frame);
  request->hold_error = (double)(holding_error(&w) / deviation / deviation);
  pack_taps(&w, scale, request);
  pack_samples(&w, scale, request);
  status = pack_known(frame, request);
  return status != LMMSE_OK ? status : pack_priors(frame->prior_llrs, request);
}

lmmse_status lmmse_set_priors(lmmse_request *request, const double *prior_llrs) {
  const lmmse_status status = check_takes_priors(request);
  return status != LMMSE_OK ? status : pack_priors(prior_llrs, request);
}

lmmse_status lmmse_load_table(const lmmse_io *io, const lmmse_frame *frame) {
  int is_real;
  uint32_t status;
  const unsigned axes = at_least_one(frame->axes);
  if (frame->modulation != LMMSE_MODULATION_TABLE || !bits_of(frame, &is_real)) {
    return LMMSE_BAD_FRAME;
  }
  if (!LMMSE_SERIAL) return LMMSE_TOO_LARGE;
  if (io->read_register(io->context, LMMSE_REG_STATUS, &status)) return LMMSE_REFUSED;
  if (status & LMMSE_STATUS_BUSY_MASK) return LMMSE_AGAIN;
  const uint32_t shape = frame->levels | (axes == 2 ? LMMSE_TABLE_TWO_AXES_MASK : 0);
  if (io->write_register(io->context, LMMSE_REG_TABLE, shape)) return LMMSE_REFUSED;
  for (unsigned i = 0; i < axes << frame->levels; i++) {
    size_t overflows = 0;
    int64_t words[4];
    words[0] = lmmse_quantise(frame->points[i].re, POINT, &overflows);
    words[1] = lmmse_quantise(frame->points[i].im, POINT, &overflows);
    /* Of the rounded point, so that a certain symbol's variance cancels to zero. */
    const double re = ldexp((double)words[0], -POINT.fraction);
    const double im = ldexp((double)words[1], -POINT.fraction);
    words[2] = lmmse_quantise(re * re + im * im, POINT_ENERGY, &overflows);
    words[3] = lmmse_quantise(re * re + im * im, METRIC_ENERGY, &overflows);
    if (overflows) return LMMSE_TOO_LARGE;
    for (int k = 0; k < 4; k++) {
      if (io->write_register(io->context, LMMSE_REG_TABLE_DATA, (uint32_t)words[k])) {
        return LMMSE_REFUSED;
      }
    }
  }
  const int failed = io->write_register(io->context, LMMSE_REG_TABLE_TAG, tag_of(frame));
  return failed ? LMMSE_REFUSED : LMMSE_OK;
}

lmmse_status lmmse_llrs(const lmmse_request *request, double *llrs) {
  const lmmse_status status = llr_status(request);
  if (status != LMMSE_OK && status != LMMSE_FLAGGED) return status;
  for (size_t i = 0; i < llr_count(request); i++) {
    llrs[i] = ldexp(llr_code(request, i), -LMMSE_LLR_FRACTION);
  }
  return status;
}

/* From floats to the core's codes, and back. The data sheet's "Sending a frame" has the rules. */
#include <math.h>
#include <string.h>

#include "lmmse_driver.h"

#define MOST_ORDER 16
#define MOST_HOLD ((LMMSE_MODE_MORE_PERIODS_MASK >> LMMSE_MODE_MORE_PERIODS_SHIFT) + 1)
#define LEAST_INNOVATION 1e-10 /* of the noise power */

typedef lmmse_format format;

/* A frame in white noise. Its taps and samples are computed as they are needed. */
typedef struct {
  const lmmse_frame *frame;
  unsigned rx, tx, phases, order, taps;
  uint32_t given_sets, sets, periods;
  uint32_t singles, hold; /* the first sets serve a period each, and each later one `hold` */
  lmmse_complex filters[MOST_ORDER + 1][MOST_ORDER + 1]; /* row k has k samples before it */
  double share;                                          /* of the noise that is left */
} whitened;

static const format SAMPLE = LMMSE_SAMPLE_FORMAT, TAP = LMMSE_TAP_FORMAT;
static const format NOISE = LMMSE_NOISE_FORMAT, PRIOR_LLR = LMMSE_PRIOR_LLR_FORMAT;
static const format PRIOR_MEAN = LMMSE_PRIOR_MEAN_FORMAT, POINT = LMMSE_POINT_FORMAT;
static const format POINT_ENERGY = LMMSE_POINT_ENERGY_FORMAT;
static const format METRIC_ENERGY = LMMSE_METRIC_ENERGY_FORMAT;

static uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }
static unsigned at_least_one(unsigned count) { return count ? count : 1; }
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

static int64_t greatest_code(format f) { return (INT64_C(1) << (f.word - f.is_signed)) - 1; }

int64_t lmmse_quantise(double value, format f, size_t *overflows) {
  const double reach = ldexp(1, 52 - f.fraction); /* far outside any format, and still exact */
  const double scaled = ldexp(fmin(fmax(value, -reach), reach), f.fraction), below = floor(scaled);
  const int64_t most = greatest_code(f), lowest = f.is_signed ? -most - 1 : 0;
  int64_t code = (int64_t)below;
  if (f.rounding == LMMSE_ROUNDING_HALF_UP) code += scaled >= below + 0.5;
  if (f.rounding == LMMSE_ROUNDING_HALF_EVEN) {
    code += scaled > below + 0.5 || (scaled == below + 0.5 && code % 2 != 0);
  }
  if (f.rounding == LMMSE_ROUNDING_TOWARD_ZERO) code = (int64_t)scaled;
  if (lowest <= code && code <= most) return code;
  if (overflows) ++*overflows;
  if (f.wraps) return (int64_t)((uint64_t)(code - lowest) & (uint64_t)(most - lowest)) + lowest;
  return code < lowest ? lowest : most;
}

static void put(uint8_t *lane, int bytes, int64_t code) {
  for (int i = 0; i < bytes; i++) lane[i] = (uint8_t)((uint64_t)code >> 8 * i);
}

static void put_complex(uint8_t *lanes, int bytes, lmmse_complex x, double scale, format f,
                        size_t *overflows) {
  put(lanes, bytes, lmmse_quantise(x.re / scale, f, overflows));
  put(lanes + bytes, bytes, lmmse_quantise(x.im / scale, f, overflows));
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
    const size_t set = least(period - back, w->given_sets - 1);
    if (delay < 0) {
      sum = plus_product(sum, w->filters[past][lag],
                         frame->samples[(size_t)(period - back) * w->rx + source]);
    } else if (delay >= (long)back && delay - (long)back < (long)frame->tap_count) {
      const size_t row = set * frame->tap_count + (size_t)delay - back;
      sum = plus_product(sum, w->filters[past][lag], frame->taps[(row * w->rx + source) * w->tx + t]);
    }
  }
  return sum;
}

static uint32_t set_of(const whitened *w, uint32_t period) {
  return period < w->singles ? period : w->singles + (period - w->singles) / w->hold;
}

static uint32_t first_period(const whitened *w, uint32_t set) {
  return set < w->singles ? set : least(w->singles + (set - w->singles) * w->hold, w->periods);
}

/* As it is sent: from the middle of the set's periods, which may lie between two of them. */
static lmmse_complex sent_tap(const whitened *w, uint32_t set, unsigned r, unsigned delay,
                              unsigned t) {
  const uint32_t first = first_period(w, set), more = first_period(w, set + 1) - first - 1;
  lmmse_complex tap = filtered(w, first + more / 2, r, (long)delay, t);
  if (more % 2) {
    const lmmse_complex next = filtered(w, first + more / 2 + 1, r, (long)delay, t);
    tap.re = tap.re / 2 + next.re / 2;
    tap.im = tap.im / 2 + next.im / 2;
  }
  return tap;
}

/* A hold that would save no set is not made. */
static void choose_hold(whitened *w) {
  w->hold = at_least_one(w->frame->hold);
  const uint32_t held_sets = set_of(w, w->periods - 1) + 1;
  if (held_sets < w->sets) {
    w->sets = held_sets;
  } else {
    w->hold = 1;
  }
}

/* The mean power of what holding changes, for the worst set and antenna. */
static long double holding_error(const whitened *w) {
  long double worst = 0;
  for (uint32_t row = 0; w->hold > 1 && row < w->sets * w->rx; row++) {
    const uint32_t set = row / w->rx, first = first_period(w, set), end = first_period(w, set + 1);
    long double sum = 0;
    for (unsigned i = 0; i < w->taps * w->tx; i++) {
      const lmmse_complex sent = sent_tap(w, set, row % w->rx, i / w->tx, i % w->tx);
      for (uint32_t period = first; period < end; period++) {
        const lmmse_complex tap = filtered(w, period, row % w->rx, (long)(i / w->tx), i % w->tx);
        const lmmse_complex difference = {tap.re - sent.re, tap.im - sent.im};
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
  w->rx = at_least_one(frame->rx);
  w->tx = at_least_one(frame->tx);
  w->phases = at_least_one(frame->samples_per_symbol);
  w->order = frame->noise_order;
  w->given_sets = frame->sets ? frame->sets : 1;
  if (!frame->samples || !frame->taps || !frame->symbols || !frame->tap_count ||
      w->rx % w->phases || (frame->known && !frame->known_symbols)) {
    return LMMSE_BAD_FRAME;
  }
  if (w->rx > LMMSE_RX || w->tx > LMMSE_TX || frame->tap_count > LMMSE_TAPS ||
      frame->symbols > INT32_MAX || frame->hold > MOST_HOLD) {
    return LMMSE_TOO_LARGE;
  }
  w->periods = frame->symbols + frame->tap_count - 1;
  if (w->given_sets > w->periods || !all_finite(frame->samples, (size_t)w->periods * w->rx) ||
      !all_finite(frame->taps, (size_t)w->given_sets * frame->tap_count * w->rx * w->tx)) {
    return LMMSE_BAD_FRAME;
  }
  if (!(frame->noise_variance > 0) || !isfinite(frame->noise_variance) || w->order > MOST_ORDER ||
      (w->order && (!frame->noise_ar || !all_finite(frame->noise_ar, w->order)))) {
    return LMMSE_BAD_NOISE;
  }
  while (w->order && energy(frame->noise_ar[w->order - 1]) == 0) w->order--;
  const unsigned added = (w->order + w->phases - 1) / w->phases;
  w->taps = frame->tap_count + added;
  w->sets = least(w->given_sets + added, w->periods);
  w->singles = added;
  choose_hold(w);
  return design_filters(w);
}

/* Of the taps that reach one sample, or that one symbol meets, whichever is greater. */
static double greatest_norm(const whitened *w, int *is_complex) {
  long double greatest = 0;
  for (uint32_t period = 0; period <= first_period(w, w->sets - 1); period++) {
    long double by_sample[LMMSE_RX] = {0}, by_symbol[LMMSE_TX] = {0};
    for (unsigned i = 0; i < w->taps * w->rx * w->tx; i++) {
      const unsigned delay = i / (w->rx * w->tx), r = i / w->tx % w->rx, t = i % w->tx;
      const uint32_t later = least(set_of(w, period + delay), w->sets - 1);
      const lmmse_complex tap = sent_tap(w, set_of(w, period), r, delay, t);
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
  int exponent, lowest = NOISE.word - NOISE.fraction - 1;
  if (lowest > LMMSE_MAX_NOISE_EXPONENT) lowest = LMMSE_MAX_NOISE_EXPONENT;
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
  static const unsigned named[LMMSE_MODULATION_TABLE] = LMMSE_MODULATION_BITS;
  const unsigned axes = at_least_one(frame->axes);
  *is_real = frame->modulation == LMMSE_MODULATION_BPSK;
  if (frame->modulation < LMMSE_MODULATION_TABLE) return named[frame->modulation];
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

static int build_takes(const whitened *w, unsigned observation) {
  const lmmse_frame *frame = w->frame;
  const uint64_t span = (uint64_t)frame->window + 2 * (uint64_t)frame->overlap;
  const int length_fits =
      frame->window ? span <= LMMSE_MAX_SYMBOLS && frame->overlap <= LMMSE_MAX_OVERLAP &&
                          frame->overlap <= frame->window && frame->overlap + 1 >= w->taps
                    : frame->symbols <= LMMSE_MAX_SYMBOLS;
  return length_fits && w->taps <= LMMSE_TAPS && w->sets <= LMMSE_MOST_SETS &&
         (observation == LMMSE_OBSERVATION_REAL || LMMSE_COMPLEX) &&
         (observation != LMMSE_OBSERVATION_SPLIT || LMMSE_SPLIT) &&
         (frame->modulation != LMMSE_MODULATION_TABLE || LMMSE_SERIAL);
}

static size_t row_records(const whitened *w) {
  return (w->taps * w->tx + LMMSE_TAPS_A_BEAT - 1) / LMMSE_TAPS_A_BEAT;
}

static void pack_taps(const whitened *w, double scale, lmmse_request *request) {
  uint8_t *row = request->taps.bytes;
  for (uint32_t set = 0; set < w->sets; set++) {
    for (unsigned r = 0; r < w->rx; r++, row += row_records(w) * LMMSE_TAP_RECORD) {
      for (unsigned i = 0; i < w->taps * w->tx; i++) {
        uint8_t *part = row + i / LMMSE_TAPS_A_BEAT * LMMSE_TAP_RECORD +
                        i % LMMSE_TAPS_A_BEAT * LMMSE_TAP_BEAT_BYTES;
        const lmmse_complex tap = sent_tap(w, set, r, i / w->tx, w->tx - 1 - i % w->tx);
        put_complex(part, LMMSE_TAP_LANE_BYTES, tap, scale, TAP, &request->saturated);
      }
    }
  }
}

static lmmse_status pack_samples(const whitened *w, double scale, lmmse_request *request) {
  const lmmse_frame *frame = w->frame;
  for (uint32_t period = 0; period < w->periods; period++) {
    uint8_t *record = request->samples.bytes + (size_t)period * LMMSE_SAMPLE_RECORD;
    for (unsigned r = 0; r < w->rx; r++) {
      put_complex(record + r * LMMSE_SAMPLE_BEAT_BYTES + LMMSE_SAMPLE_OFFSET,
                  LMMSE_SAMPLE_LANE_BYTES, filtered(w, period, r, -1, 0), scale, SAMPLE,
                  &request->saturated);
    }
    for (unsigned t = 0; t < w->tx && period < frame->symbols; t++) {
      uint8_t *part = record + t * LMMSE_SAMPLE_BEAT_BYTES;
      const size_t symbol = (size_t)period * w->tx + t;
      for (unsigned bit = 0; frame->prior_llrs && bit < request->bits; bit++) {
        const double prior = frame->prior_llrs[symbol * request->bits + bit];
        if (isnan(prior)) return LMMSE_BAD_FRAME;
        put(part + LMMSE_PRIOR_LLR_OFFSET + bit * LMMSE_PRIOR_LLR_LANE_BYTES,
            LMMSE_PRIOR_LLR_LANE_BYTES, lmmse_quantise(prior, PRIOR_LLR, NULL));
      }
      if (frame->known && frame->known[symbol]) {
        if (!all_finite(&frame->known_symbols[symbol], 1)) return LMMSE_BAD_FRAME;
        record[LMMSE_ANTENNAS * LMMSE_SAMPLE_BEAT_BYTES] |= (uint8_t)(1u << t);
        put_complex(part + LMMSE_KNOWN_SYMBOL_OFFSET, LMMSE_KNOWN_SYMBOL_LANE_BYTES,
                    frame->known_symbols[symbol], 1, PRIOR_MEAN, NULL);
      }
    }
  }
  return LMMSE_OK;
}

static int make_room(lmmse_buffer *buffer, uint64_t length) {
  buffer->length = length > SIZE_MAX ? SIZE_MAX : (size_t)length;
  buffer->moved = 0;
  if (!buffer->bytes || buffer->capacity < length) return 0;
  memset(buffer->bytes, 0, buffer->length);
  return 1;
}

static int suits_dma(const lmmse_buffer *buffer) {
  const size_t most = LMMSE_DMA_BYTES;
  return !most || (buffer->length <= most && (uintptr_t)buffer->bytes % 8 == 0);
}

lmmse_status lmmse_prepare(const lmmse_frame *frame, lmmse_request *request) {
  whitened w;
  int is_real, taps_are_complex = 0;
  request->stage = LMMSE_STAGE_UNPREPARED;
  lmmse_status status = whiten(frame, &w);
  if (status != LMMSE_OK) return status;
  const double size = greatest_norm(&w, &taps_are_complex);
  const double deviation = sqrt(frame->noise_variance * w.share), scale = fmax(size, deviation);
  if (!(request->bits = bits_of(frame, &is_real)) || !(size > 0) || !isfinite(size)) {
    return LMMSE_BAD_FRAME;
  }
  unsigned observation = taps_are_complex ? LMMSE_OBSERVATION_SPLIT : LMMSE_OBSERVATION_REAL;
  if (frame->circular || !is_real) observation = LMMSE_OBSERVATION_COMPLEX;
  if (!frame->message_bits != !LMMSE_RECEIVER) return LMMSE_BAD_FRAME;
  if (!build_takes(&w, observation)) return LMMSE_TOO_LARGE;

  const double variance = fmin(deviation / scale * (deviation / scale), 1);
  split_noise(observation == LMMSE_OBSERVATION_COMPLEX ? variance : variance / 2, request);
  request->symbols = frame->symbols;
  request->tap_count = w.taps;
  request->window = frame->window;
  request->overlap = frame->window ? frame->overlap : 0;
  request->mode = frame->modulation << LMMSE_MODE_MODULATION_SHIFT |
                  observation << LMMSE_MODE_OBSERVATION_SHIFT |
                  (frame->max_log ? LMMSE_MODE_MAX_LOG_MASK : 0) |
                  (frame->approximate ? LMMSE_MODE_APPROXIMATE_MASK : 0) |
                  (w.sets > 1 ? LMMSE_MODE_MOVING_MASK : 0) |
                  (w.tx - 1) << LMMSE_MODE_MORE_TX_SHIFT | (w.rx - 1) << LMMSE_MODE_MORE_RX_SHIFT |
                  w.singles << LMMSE_MODE_CUT_SHIFT |
                  (w.sets > 1 ? w.hold - 1 : 0) << LMMSE_MODE_MORE_PERIODS_SHIFT;
  request->table_tag = frame->modulation == LMMSE_MODULATION_TABLE ? tag_of(frame) : 0;
  request->tx = w.tx;
  request->saturated = 0;

  const uint64_t rows = (uint64_t)w.sets * w.rx, symbols = (uint64_t)frame->symbols * w.tx;
  const uint64_t beats = frame->message_bits ? frame->message_bits : symbols;
  int rooms = make_room(&request->taps, rows * row_records(&w) * LMMSE_TAP_RECORD);
  rooms += make_room(&request->samples, (uint64_t)w.periods * LMMSE_SAMPLE_RECORD);
  rooms += make_room(&request->llrs, beats * LMMSE_LLR_BEAT_BYTES + LMMSE_LLR_TRAILER);
  if (!suits_dma(&request->taps) || !suits_dma(&request->samples) || !suits_dma(&request->llrs)) {
    return LMMSE_UNFIT_FOR_DMA;
  }
  if (rooms < 3) return LMMSE_SHORT_BUFFER;
  memset(request->llrs.bytes + beats * LMMSE_LLR_BEAT_BYTES, LMMSE_UNWRITTEN, LMMSE_LLR_TRAILER);
  request->hold_error = (double)(holding_error(&w) / deviation / deviation);
  pack_taps(&w, scale, request);
  status = pack_samples(&w, scale, request);
  if (status == LMMSE_OK) request->stage = LMMSE_STAGE_PREPARED;
  return status;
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
  const lmmse_buffer *buffer = &request->llrs;
  const size_t symbols = (size_t)request->symbols * request->tx;
  const int64_t sign = INT64_C(1) << (8 * LMMSE_LLR_LANE_BYTES - 1);
  if (LMMSE_RECEIVER) return LMMSE_WRONG_CORE;
  if (request->stage < LMMSE_STAGE_DONE) return LMMSE_AGAIN;
  for (size_t i = 0; i < symbols * request->bits; i++) {
    const uint8_t *lane = buffer->bytes + i / request->bits * LMMSE_LLR_BEAT_BYTES +
                          i % request->bits * LMMSE_LLR_LANE_BYTES;
    int64_t code = 0;
    for (int k = 0; k < LMMSE_LLR_LANE_BYTES; k++) code |= (int64_t)lane[k] << 8 * k;
    llrs[i] = ldexp((double)((code ^ sign) - sign), -LMMSE_LLR_FRACTION);
  }
  return request->stage == LMMSE_STAGE_FLAGGED ? LMMSE_FLAGGED : LMMSE_OK;
}

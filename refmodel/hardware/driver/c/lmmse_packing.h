/* What every way to prepare a frame shares: its shape and its settings, rounding, and where each
 * code lies in the buffers. It has no floating point, and is not for the caller. */
#ifndef LMMSE_PACKING_H
#define LMMSE_PACKING_H

#include <string.h>

#include "lmmse_driver.h"

#define MOST_HOLD ((LMMSE_MODE_MORE_PERIODS_MASK >> LMMSE_MODE_MORE_PERIODS_SHIFT) + 1)
#define REACH_BITS 52 /* a code is first held to 2^this: far outside any format, and still exact */

typedef lmmse_format format;

typedef struct {
  int64_t re, im;
} code_pair;

/* A frame as it is sent. */
typedef struct {
  unsigned rx, tx, taps;
  uint32_t given_sets, sets, periods;
  uint32_t singles, hold; /* the first sets serve a period each, and each later one `hold` */
} layout;

static const format SAMPLE = LMMSE_SAMPLE_FORMAT, TAP = LMMSE_TAP_FORMAT;
static const format NOISE = LMMSE_NOISE_FORMAT, PRIOR_LLR = LMMSE_PRIOR_LLR_FORMAT;
static const format PRIOR_MEAN = LMMSE_PRIOR_MEAN_FORMAT;

static inline uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }
static inline unsigned at_least_one(unsigned count) { return count ? count : 1; }

static inline int64_t greatest_code(format f) {
  return (INT64_C(1) << (f.word - f.is_signed)) - 1;
}

/* Rounds a value that is given in quarters of a code. An odd count stands for any value between
 * its two neighbours, which is all that a rounding mode can ask. */
static inline int64_t fit_quarters(int64_t quarters, format f, size_t *overflows) {
  const int64_t most = greatest_code(f), lowest = f.is_signed ? -most - 1 : 0;
  const int64_t rest = (int64_t)((uint64_t)quarters & 3);
  int64_t code = (quarters - rest) / 4;
  if (f.rounding == LMMSE_ROUNDING_HALF_UP) code += rest >= 2;
  if (f.rounding == LMMSE_ROUNDING_HALF_EVEN) code += rest > 2 || (rest == 2 && code % 2 != 0);
  if (f.rounding == LMMSE_ROUNDING_TOWARD_ZERO) code = quarters / 4;
  if (lowest <= code && code <= most) return code;
  if (overflows) ++*overflows;
  if (f.wraps) return (int64_t)((uint64_t)(code - lowest) & (uint64_t)(most - lowest)) + lowest;
  return code < lowest ? lowest : most;
}

/* For an integer that has the format's fraction already. */
static inline int64_t fitted(int32_t code, format f, size_t *overflows) {
  return fit_quarters(4 * (int64_t)code, f, overflows);
}

static inline code_pair known_pair(lmmse_pair point) {
  const code_pair codes = {fitted(point.re, PRIOR_MEAN, NULL), fitted(point.im, PRIOR_MEAN, NULL)};
  return codes;
}

static inline int least_noise_exponent(void) {
  const int lowest = NOISE.word - NOISE.fraction - 1;
  return lowest < LMMSE_MAX_NOISE_EXPONENT ? lowest : LMMSE_MAX_NOISE_EXPONENT;
}

/* Checks the sizes that are given. `lay_out_sets` then finds the rest. */
static inline lmmse_status measure(const lmmse_frame *frame, layout *sent) {
  sent->rx = at_least_one(frame->rx);
  sent->tx = at_least_one(frame->tx);
  sent->given_sets = frame->sets ? frame->sets : 1;
  if (!frame->symbols || !frame->tap_count || sent->rx % at_least_one(frame->samples_per_symbol)) {
    return LMMSE_BAD_FRAME;
  }
  if (sent->rx > LMMSE_RX || sent->tx > LMMSE_TX || frame->tap_count > LMMSE_TAPS ||
      frame->symbols > INT32_MAX || frame->hold > MOST_HOLD) {
    return LMMSE_TOO_LARGE;
  }
  sent->periods = frame->symbols + frame->tap_count - 1;
  return sent->given_sets > sent->periods ? LMMSE_BAD_FRAME : LMMSE_OK;
}

static inline size_t given_taps(const lmmse_frame *frame, const layout *sent) {
  return (size_t)sent->given_sets * frame->tap_count * sent->rx * sent->tx;
}

/* The index, in the caller's array, of a tap of this period. */
static inline size_t given_tap(const lmmse_frame *frame, const layout *sent, uint32_t period,
                               unsigned r, unsigned delay, unsigned t) {
  const size_t set = least(period, sent->given_sets - 1);
  return ((set * frame->tap_count + delay) * sent->rx + r) * sent->tx + t;
}

static inline uint32_t set_of(const layout *sent, uint32_t period) {
  return period < sent->singles ? period : sent->singles + (period - sent->singles) / sent->hold;
}

static inline uint32_t first_period(const layout *sent, uint32_t set) {
  if (set < sent->singles) return set;
  return least(sent->singles + (set - sent->singles) * sent->hold, sent->periods);
}

/* Twice the middle of a set's periods, which may lie between two of them. */
static inline uint32_t twice_middle(const layout *sent, uint32_t set) {
  return first_period(sent, set) + first_period(sent, set + 1) - 1;
}

/* Whitening adds so many taps and sets. A hold that would save no set is not made. */
static inline void lay_out_sets(const lmmse_frame *frame, unsigned added, layout *sent) {
  sent->taps = frame->tap_count + added;
  sent->sets = least(sent->given_sets + added, sent->periods);
  sent->singles = added;
  sent->hold = at_least_one(frame->hold);
  const uint32_t held_sets = set_of(sent, sent->periods - 1) + 1;
  if (held_sets < sent->sets) {
    sent->sets = held_sets;
  } else {
    sent->hold = 1;
  }
}

/* The bits of a symbol of a constellation that the core has built in. */
static inline unsigned named_bits(const lmmse_frame *frame, int *is_real) {
  static const unsigned bits[LMMSE_MODULATION_TABLE] = LMMSE_MODULATION_BITS;
  *is_real = frame->modulation == LMMSE_MODULATION_BPSK;
  return bits[frame->modulation];
}

static inline unsigned observation_of(const lmmse_frame *frame, int is_real, int taps_are_complex) {
  if (frame->circular || !is_real) return LMMSE_OBSERVATION_COMPLEX;
  return taps_are_complex ? LMMSE_OBSERVATION_SPLIT : LMMSE_OBSERVATION_REAL;
}

static inline int build_takes(const lmmse_frame *frame, const layout *sent, unsigned observation) {
  const uint64_t span = (uint64_t)frame->window + 2 * (uint64_t)frame->overlap;
  const int length_fits =
      frame->window ? span <= LMMSE_MAX_SYMBOLS && frame->overlap <= LMMSE_MAX_OVERLAP &&
                          frame->overlap <= frame->window && frame->overlap + 1 >= sent->taps
                    : frame->symbols <= LMMSE_MAX_SYMBOLS;
  return length_fits && sent->taps <= LMMSE_TAPS && sent->sets <= LMMSE_MOST_SETS &&
         (observation == LMMSE_OBSERVATION_REAL || LMMSE_COMPLEX) &&
         (observation != LMMSE_OBSERVATION_SPLIT || LMMSE_SPLIT) &&
         (frame->modulation != LMMSE_MODULATION_TABLE || LMMSE_SERIAL);
}

static inline uint32_t mode_word(const lmmse_frame *frame, const layout *sent,
                                 unsigned observation) {
  const uint32_t moving =
      LMMSE_MODE_MOVING_MASK | ((sent->hold - 1) << LMMSE_MODE_MORE_PERIODS_SHIFT);
  return (frame->modulation << LMMSE_MODE_MODULATION_SHIFT) |
         (observation << LMMSE_MODE_OBSERVATION_SHIFT) |
         (frame->max_log ? LMMSE_MODE_MAX_LOG_MASK : 0) |
         (frame->approximate ? LMMSE_MODE_APPROXIMATE_MASK : 0) |
         ((sent->tx - 1) << LMMSE_MODE_MORE_TX_SHIFT) |
         ((sent->rx - 1) << LMMSE_MODE_MORE_RX_SHIFT) | (sent->singles << LMMSE_MODE_CUT_SHIFT) |
         (sent->sets > 1 ? moving : 0);
}

static inline size_t row_bytes(const layout *sent) {
  const size_t records = (sent->taps * sent->tx + LMMSE_TAPS_A_BEAT - 1) / LMMSE_TAPS_A_BEAT;
  return records * LMMSE_TAP_RECORD;
}

static inline int make_room(lmmse_buffer *buffer, uint64_t length) {
  buffer->length = length > SIZE_MAX ? SIZE_MAX : (size_t)length;
  buffer->moved = 0;
  if (!length) return 1;
  if (!buffer->bytes || buffer->capacity < length) return 0;
  memset(buffer->bytes, 0, buffer->length);
  return 1;
}

static inline int suits_dma(const lmmse_buffer *buffer) {
  const size_t most = LMMSE_DMA_BYTES;
  if (!most || !buffer->length) return 1;
  return buffer->length <= most && (uintptr_t)buffer->bytes % 8 == 0;
}

/* Sets every register but those of the noise, and sizes and zeroes the buffers. */
static inline lmmse_status start_request(const lmmse_frame *frame, const layout *sent,
                                         unsigned observation, lmmse_request *request) {
  if (!frame->message_bits != !LMMSE_RECEIVER) return LMMSE_BAD_FRAME;
  if (!build_takes(frame, sent, observation)) return LMMSE_TOO_LARGE;
  request->symbols = frame->symbols;
  request->tap_count = sent->taps;
  request->window = frame->window;
  request->overlap = frame->window ? frame->overlap : 0;
  request->mode = mode_word(frame, sent, observation);
  request->table_tag = 0;
  request->tx = sent->tx;
  request->saturated = 0;

  const uint64_t symbols = (uint64_t)frame->symbols * sent->tx;
  const uint64_t beats = frame->message_bits ? frame->message_bits : symbols;
  const uint64_t rows = LMMSE_TRACKER ? 0 : (uint64_t)sent->sets * sent->rx;
  int rooms = make_room(&request->taps, rows * row_bytes(sent));
  rooms += make_room(&request->samples, (uint64_t)sent->periods * LMMSE_SAMPLE_RECORD);
  rooms += make_room(&request->llrs, beats * LMMSE_LLR_BEAT_BYTES + LMMSE_LLR_TRAILER);
  if (!suits_dma(&request->taps) || !suits_dma(&request->samples) || !suits_dma(&request->llrs)) {
    return LMMSE_UNFIT_FOR_DMA;
  }
  return rooms < 3 ? LMMSE_SHORT_BUFFER : LMMSE_OK;
}

static inline size_t symbol_count(const lmmse_request *request) {
  return (size_t)request->symbols * request->tx;
}

static inline size_t llr_count(const lmmse_request *request) {
  return symbol_count(request) * request->bits;
}

static inline void put(uint8_t *lane, int bytes, int64_t code) {
  for (int i = 0; i < bytes; i++) lane[i] = (uint8_t)((uint64_t)code >> (8 * i));
}

static inline void put_pair(uint8_t *lanes, int bytes, code_pair codes) {
  put(lanes, bytes, codes.re);
  put(lanes + bytes, bytes, codes.im);
}

/* A row is a set's taps for one receive antenna. Within a delay, the last `t` comes first. */
static inline void put_tap(lmmse_request *request, const layout *sent, uint32_t row, unsigned delay,
                           unsigned t, code_pair codes) {
  const unsigned i = delay * sent->tx + (sent->tx - 1 - t);
  uint8_t *record =
      request->taps.bytes + row * row_bytes(sent) + i / LMMSE_TAPS_A_BEAT * LMMSE_TAP_RECORD;
  put_pair(record + i % LMMSE_TAPS_A_BEAT * LMMSE_TAP_BEAT_BYTES, LMMSE_TAP_LANE_BYTES, codes);
}

static inline uint8_t *sample_part(lmmse_request *request, size_t period, size_t antenna) {
  return request->samples.bytes + period * LMMSE_SAMPLE_RECORD + antenna * LMMSE_SAMPLE_BEAT_BYTES;
}

static inline void put_sample(lmmse_request *request, size_t period, unsigned r, code_pair codes) {
  put_pair(sample_part(request, period, r) + LMMSE_SAMPLE_OFFSET, LMMSE_SAMPLE_LANE_BYTES, codes);
}

static inline void put_known(lmmse_request *request, size_t symbol, code_pair codes) {
  const size_t period = symbol / request->tx, t = symbol % request->tx;
  uint8_t *tuser = sample_part(request, period, LMMSE_ANTENNAS);
  *tuser |= (uint8_t)(1u << t);
  put_pair(sample_part(request, period, t) + LMMSE_KNOWN_SYMBOL_OFFSET,
           LMMSE_KNOWN_SYMBOL_LANE_BYTES, codes);
}

/* Here and in `llr_code`, `index` counts through [N][tx][bits]. */
static inline void put_prior(lmmse_request *request, size_t index, int64_t code) {
  const size_t symbol = index / request->bits, bit = index % request->bits;
  uint8_t *part = sample_part(request, symbol / request->tx, symbol % request->tx);
  put(part + LMMSE_PRIOR_LLR_OFFSET + bit * LMMSE_PRIOR_LLR_LANE_BYTES, LMMSE_PRIOR_LLR_LANE_BYTES,
      code);
}

static inline int32_t llr_code(const lmmse_request *request, size_t index) {
  const int64_t sign = INT64_C(1) << (8 * LMMSE_LLR_LANE_BYTES - 1);
  const uint8_t *lane = request->llrs.bytes + index / request->bits * LMMSE_LLR_BEAT_BYTES +
                        index % request->bits * LMMSE_LLR_LANE_BYTES;
  int64_t code = 0;
  for (int i = 0; i < LMMSE_LLR_LANE_BYTES; i++) code |= (int64_t)lane[i] << (8 * i);
  return (int32_t)((code ^ sign) - sign);
}

static inline lmmse_status llr_status(const lmmse_request *request) {
  if (LMMSE_RECEIVER) return LMMSE_WRONG_CORE;
  if (request->stage < LMMSE_STAGE_DONE) return LMMSE_AGAIN;
  return request->stage == LMMSE_STAGE_FLAGGED ? LMMSE_FLAGGED : LMMSE_OK;
}

static inline lmmse_status check_takes_priors(const lmmse_request *request) {
  if (LMMSE_RECEIVER) return LMMSE_WRONG_CORE;
  return request->stage == LMMSE_STAGE_UNPREPARED ? LMMSE_BAD_FRAME : LMMSE_OK;
}

#endif

/* What lmmse_receiver.c and lmmse_receiver_integers.c share: the loop's registers, its table of
 * places, and the message's beats. It has no floating point, and is not for the caller. */
#ifndef LMMSE_LOOP_H
#define LMMSE_LOOP_H

#include "lmmse_packing.h"
#include "lmmse_receiver.h"

#define LOG_FRACTION 44 /* leaves room for a product with a message's length */

static const format SCALE = LMMSE_LOOP_SCALE_FORMAT, MESSAGE = LMMSE_MESSAGE_LLR_FORMAT;
static const uint32_t SETTLED_ODDS = (uint32_t)(1 / LMMSE_SETTLED_ERRORS + 0.5);

/* The loop's numbers, as floats or as integers, and how each becomes a code. */
typedef struct {
  const void *llr_scales, *prior_scales, *known_symbols;
  uint32_t (*scale_code)(const void *scales, unsigned pass); /* 0 if the format lacks it */
  code_pair (*known_codes)(const void *known_symbols, size_t symbol);
} loop_numbers;

static inline int refused(const lmmse_io *io, uint32_t offset, uint32_t value) {
  return io->write_register(io->context, offset, value) != 0;
}

/* The loop's and the tracker's registers refuse a write under a frame. */
static inline lmmse_status check_idle(const lmmse_io *io) {
  uint32_t status;
  if (io->read_register(io->context, LMMSE_REG_STATUS, &status)) return LMMSE_REFUSED;
  return status & LMMSE_STATUS_BUSY_MASK ? LMMSE_AGAIN : LMMSE_OK;
}

static inline int32_t signed_word(uint32_t word) {
  return (int32_t)((int64_t)(word ^ 0x80000000u) - INT64_C(0x80000000));
}

/* ln(high / low), by the series of 2 atanh((high - low) / (high + low)). */
static inline uint64_t log_ratio(uint32_t high, uint32_t low) {
  const uint64_t above = high - low, below = high + low;
  uint64_t sum = 0, power = (above << (LOG_FRACTION + 1)) / below;
  for (unsigned odd = 1; power; odd += 2) {
    sum += power / odd;
    power = power * above / below * above / below;
  }
  return sum;
}

static inline uint64_t log_of(uint32_t count) {
  unsigned octaves = 0;
  while (count >> (octaves + 1)) octaves++;
  return octaves * log_ratio(2, 1) + log_ratio(count, UINT32_C(1) << octaves);
}

/* With every LLR this large, fewer than LMMSE_SETTLED_ERRORS bits are expected to be wrong. */
static inline uint32_t enough(uint32_t message_bits) {
  const uint64_t most = (uint64_t)greatest_code(MESSAGE);
  if (MESSAGE.fraction >= MESSAGE.word) return (uint32_t)most;
  const uint32_t shift = least((uint32_t)(LOG_FRACTION - MESSAGE.fraction), 63);
  const uint64_t code = ((log_of(message_bits) + log_of(SETTLED_ODDS) - 1) >> shift) + 1;
  return (uint32_t)(code < most ? code : most);
}

/* 0 if a scale is outside its format. */
static inline uint32_t scales_word(const loop_numbers *numbers, unsigned pass) {
  const uint32_t llr = numbers->scale_code(numbers->llr_scales, pass);
  const uint32_t prior = numbers->scale_code(numbers->prior_scales, pass);
  if (!llr || !prior) return 0;
  return (llr << LMMSE_SCALES_LLR_SCALE_SHIFT) | (prior << LMMSE_SCALES_PRIOR_SCALE_SHIFT);
}

static inline int loop_takes(const lmmse_frame *frame, const lmmse_request *request) {
  return frame->message_bits <= LMMSE_MAX_STEPS && request->symbols <= LMMSE_FRAME_SYMBOLS &&
         llr_count(request) <= LMMSE_PLACES;
}

static inline lmmse_status load_places(const lmmse_io *io, const lmmse_frame *frame,
                                       const lmmse_request *request, const int32_t *places,
                                       const loop_numbers *numbers) {
  const unsigned bits = request->bits;
  uint32_t spares = 0;
  if (refused(io, LMMSE_REG_PLACES, 0)) return LMMSE_REFUSED;
  for (size_t i = 0; i < llr_count(request); i++) {
    uint32_t kind = LMMSE_KIND_CODED, value = 0;
    if (frame->known && frame->known[i / bits]) {
      const code_pair symbol = numbers->known_codes(numbers->known_symbols, i / bits);
      const int64_t part = i % bits == 0 ? symbol.re : i % bits == 1 ? symbol.im : 0;
      if (bits == 1 && symbol.im) return LMMSE_TOO_LARGE;
      kind = LMMSE_KIND_KNOWN;
      value = (uint32_t)part & LMMSE_PLACE_VALUE_MASK;
    } else if (places[i] < 0) {
      if (spares == LMMSE_SPARES) return LMMSE_TOO_LARGE;
      kind = LMMSE_KIND_SPARE;
      value = spares++;
    } else if (places[i] / LMMSE_OUTPUTS < LMMSE_MAX_STEPS) {
      value = (uint32_t)(places[i] / LMMSE_OUTPUTS * 4 + places[i] % LMMSE_OUTPUTS);
    } else {
      return LMMSE_TOO_LARGE;
    }
    const uint32_t entry = (kind << LMMSE_PLACE_KIND_SHIFT) | value;
    if (refused(io, LMMSE_REG_PLACE, entry)) return LMMSE_REFUSED;
  }
  return LMMSE_OK;
}

static inline lmmse_status write_loop(const lmmse_io *io, const lmmse_frame *frame,
                                      const lmmse_request *request, const lmmse_loop *loop,
                                      const loop_numbers *numbers) {
  if (!loop->places || !frame->message_bits || !loop->iterations ||
      (frame->known && !numbers->known_symbols)) {
    return LMMSE_BAD_FRAME;
  }
  if (loop->iterations > LMMSE_LOOP_ITERATIONS_MASK || (loop->propagate && !LMMSE_EP) ||
      !loop_takes(frame, request)) {
    return LMMSE_TOO_LARGE;
  }
  for (unsigned pass = 0; pass < loop->iterations; pass++) {
    const unsigned served_by = least(pass, LMMSE_SCALED_PASSES - 1);
    if (!scales_word(numbers, pass)) return LMMSE_BAD_FRAME;
    if (scales_word(numbers, pass) != scales_word(numbers, served_by)) return LMMSE_TOO_LARGE;
  }
  const lmmse_status status = check_idle(io);
  if (status != LMMSE_OK) return status;

  const uint32_t word = (loop->iterations << LMMSE_LOOP_ITERATIONS_SHIFT) |
                        (loop->terminated ? LMMSE_LOOP_TERMINATED_MASK : 0) |
                        (loop->max_log ? LMMSE_LOOP_MAX_LOG_MASK : 0) |
                        (loop->propagate ? LMMSE_LOOP_PROPAGATE_MASK : 0) |
                        (loop->early_stop ? LMMSE_LOOP_EARLY_STOP_MASK : 0);
  if (refused(io, LMMSE_REG_MESSAGE_BITS, frame->message_bits) ||
      refused(io, LMMSE_REG_LOOP, word) ||
      refused(io, LMMSE_REG_ENOUGH, loop->early_stop ? enough(frame->message_bits) : 0)) {
    return LMMSE_REFUSED;
  }
  for (unsigned pass = 0; pass < least(loop->iterations, LMMSE_SCALED_PASSES); pass++) {
    const uint32_t scales = scales_word(numbers, pass) | (pass << LMMSE_SCALES_PASS_SHIFT);
    if (refused(io, LMMSE_REG_SCALES, scales)) return LMMSE_REFUSED;
  }
  return load_places(io, frame, request, loop->places, numbers);
}

static inline size_t message_length(const lmmse_request *request) {
  return (request->llrs.length - LMMSE_LLR_TRAILER) / LMMSE_LLR_BEAT_BYTES;
}

static inline int32_t message_code(const lmmse_request *request, size_t bit) {
  const uint8_t *lane = request->llrs.bytes + bit * LMMSE_LLR_BEAT_BYTES + LMMSE_MESSAGE_LLR_BYTE;
  uint32_t word = 0;
  for (int i = 0; i < 4; i++) word |= (uint32_t)lane[i] << (8 * i);
  return signed_word(word);
}

/* All but the LLRs, which are there if it gives LMMSE_OK or LMMSE_FLAGGED. */
static inline lmmse_status read_decisions(const lmmse_request *request, uint8_t *bits,
                                          unsigned *passes) {
  const uint8_t *beats = request->llrs.bytes;
  if (request->llrs.length <= LMMSE_LLR_TRAILER) return LMMSE_BAD_FRAME;
  if (request->stage < LMMSE_STAGE_DONE) return LMMSE_AGAIN;
  for (size_t i = 0; bits && i < message_length(request); i++) {
    bits[i] = beats[i * LMMSE_LLR_BEAT_BYTES + LMMSE_MESSAGE_DECISION_BYTE];
  }
  if (passes) *passes = beats[LMMSE_MESSAGE_PASS_BYTE] + 1u;
  const int flagged = request->stage == LMMSE_STAGE_FLAGGED;
  return flagged || beats[LMMSE_MESSAGE_BAD_TABLE_BYTE] ? LMMSE_FLAGGED : LMMSE_OK;
}

#endif

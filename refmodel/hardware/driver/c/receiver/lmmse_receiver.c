/* The loop's registers and its table of places, and the message that comes back. */
#include "lmmse_receiver.h"

#include <math.h>

static const lmmse_format SCALE = LMMSE_LOOP_SCALE_FORMAT, MESSAGE = LMMSE_MESSAGE_LLR_FORMAT;
static const lmmse_format PRIOR_MEAN = LMMSE_PRIOR_MEAN_FORMAT;

static int refused(const lmmse_io *io, uint32_t offset, uint32_t value) {
  return io->write_register(io->context, offset, value) != 0;
}

/* 0 if the format does not hold it. */
static uint32_t scale_code(const double *scales, unsigned pass) {
  size_t overflows = 0;
  if (scales && !isfinite(scales[pass])) return 0;
  const int64_t code = lmmse_quantise(scales ? scales[pass] : 1, SCALE, &overflows);
  return overflows || code < 0 ? 0 : (uint32_t)code;
}

static uint32_t scales_word(const lmmse_loop *loop, unsigned pass) {
  const uint32_t llr = scale_code(loop->llr_scales, pass);
  const uint32_t prior = scale_code(loop->prior_scales, pass);
  return llr && prior ? llr << LMMSE_SCALES_LLR_SCALE_SHIFT | prior << LMMSE_SCALES_PRIOR_SCALE_SHIFT
                      : 0;
}

static uint32_t enough(uint32_t message_bits) {
  const double code = ceil(ldexp(log(message_bits / LMMSE_SETTLED_ERRORS), MESSAGE.fraction));
  return (uint32_t)fmin(code, ldexp(1, MESSAGE.word - 1) - 1);
}

static lmmse_status load_places(const lmmse_io *io, const lmmse_frame *frame, size_t symbols,
                                unsigned bits, const int32_t *places) {
  uint32_t spares = 0;
  if (refused(io, LMMSE_REG_PLACES, 0)) return LMMSE_REFUSED;
  for (size_t i = 0; i < symbols * bits; i++) {
    uint32_t kind = LMMSE_KIND_CODED, value = 0;
    if (frame->known && frame->known[i / bits]) {
      const lmmse_complex symbol = frame->known_symbols[i / bits];
      const double part = i % bits == 0 ? symbol.re : i % bits == 1 ? symbol.im : 0;
      if (bits == 1 && lmmse_quantise(symbol.im, PRIOR_MEAN, NULL)) return LMMSE_TOO_LARGE;
      kind = LMMSE_KIND_KNOWN;
      value = (uint32_t)lmmse_quantise(part, PRIOR_MEAN, NULL) & LMMSE_PLACE_VALUE_MASK;
    } else if (places[i] < 0) {
      if (spares == LMMSE_SPARES) return LMMSE_TOO_LARGE;
      kind = LMMSE_KIND_SPARE;
      value = spares++;
    } else if (places[i] / LMMSE_OUTPUTS < LMMSE_MAX_STEPS) {
      value = (uint32_t)(places[i] / LMMSE_OUTPUTS * 4 + places[i] % LMMSE_OUTPUTS);
    } else {
      return LMMSE_TOO_LARGE;
    }
    if (refused(io, LMMSE_REG_PLACE, kind << LMMSE_PLACE_KIND_SHIFT | value)) return LMMSE_REFUSED;
  }
  return LMMSE_OK;
}

lmmse_status lmmse_load_loop(const lmmse_io *io, const lmmse_frame *frame,
                             const lmmse_request *request, const lmmse_loop *loop) {
  const size_t symbols = (size_t)request->symbols * request->tx;
  uint32_t status;
  if (!loop->places || !frame->message_bits || !loop->iterations) return LMMSE_BAD_FRAME;
  if (loop->iterations > LMMSE_LOOP_ITERATIONS_MASK || (loop->propagate && !LMMSE_EP) ||
      request->symbols > LMMSE_FRAME_SYMBOLS || symbols * request->bits > LMMSE_PLACES) {
    return LMMSE_TOO_LARGE;
  }
  for (unsigned pass = 0; pass < loop->iterations; pass++) {
    const unsigned served_by = pass < LMMSE_SCALED_PASSES ? pass : LMMSE_SCALED_PASSES - 1;
    if (!scales_word(loop, pass)) return LMMSE_BAD_FRAME;
    if (scales_word(loop, pass) != scales_word(loop, served_by)) return LMMSE_TOO_LARGE;
  }
  if (io->read_register(io->context, LMMSE_REG_STATUS, &status)) return LMMSE_REFUSED;
  if (status & LMMSE_STATUS_BUSY_MASK) return LMMSE_AGAIN;

  const uint32_t word = loop->iterations << LMMSE_LOOP_ITERATIONS_SHIFT |
                        (loop->terminated ? LMMSE_LOOP_TERMINATED_MASK : 0) |
                        (loop->max_log ? LMMSE_LOOP_MAX_LOG_MASK : 0) |
                        (loop->propagate ? LMMSE_LOOP_PROPAGATE_MASK : 0) |
                        (loop->early_stop ? LMMSE_LOOP_EARLY_STOP_MASK : 0);
  if (refused(io, LMMSE_REG_MESSAGE_BITS, frame->message_bits) ||
      refused(io, LMMSE_REG_LOOP, word) ||
      refused(io, LMMSE_REG_ENOUGH, loop->early_stop ? enough(frame->message_bits) : 0)) {
    return LMMSE_REFUSED;
  }
  for (unsigned pass = 0; pass < loop->iterations && pass < LMMSE_SCALED_PASSES; pass++) {
    const uint32_t scales = scales_word(loop, pass) | pass << LMMSE_SCALES_PASS_SHIFT;
    if (refused(io, LMMSE_REG_SCALES, scales)) return LMMSE_REFUSED;
  }
  return load_places(io, frame, symbols, request->bits, loop->places);
}

lmmse_status lmmse_message(const lmmse_request *request, uint8_t *bits, double *llrs,
                           unsigned *passes) {
  const lmmse_buffer *buffer = &request->llrs;
  if (buffer->length <= LMMSE_LLR_TRAILER) return LMMSE_BAD_FRAME;
  if (request->stage < LMMSE_STAGE_DONE) return LMMSE_AGAIN;
  const size_t count = (buffer->length - LMMSE_LLR_TRAILER) / LMMSE_LLR_BEAT_BYTES;
  for (size_t i = 0; i < count; i++) {
    const uint8_t *beat = buffer->bytes + i * LMMSE_LLR_BEAT_BYTES;
    int64_t code = 0;
    for (int k = 0; k < 4; k++) code |= (int64_t)beat[LMMSE_MESSAGE_LLR_BYTE + k] << 8 * k;
    if (llrs) llrs[i] = ldexp((double)((code ^ 0x80000000) - 0x80000000), -MESSAGE.fraction);
    if (bits) bits[i] = beat[LMMSE_MESSAGE_DECISION_BYTE];
  }
  if (passes) *passes = buffer->bytes[LMMSE_MESSAGE_PASS_BYTE] + 1u;
  const int flagged = request->stage == LMMSE_STAGE_FLAGGED;
  return flagged || buffer->bytes[LMMSE_MESSAGE_BAD_TABLE_BYTE] ? LMMSE_FLAGGED : LMMSE_OK;
}

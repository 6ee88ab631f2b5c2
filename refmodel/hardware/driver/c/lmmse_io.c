/* The driver's traffic with the core, through the caller's callbacks. */
#include "lmmse_driver.h"

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

lmmse_status lmmse_check_core(const lmmse_io *io) {
  static const uint32_t due[][2] = {
      {LMMSE_REG_ID, LMMSE_ID},
      {LMMSE_REG_FORMATS, LMMSE_FORMATS_CHECKSUM},
      {LMMSE_REG_MAX_TAPS, LMMSE_TAPS},
      {LMMSE_REG_MAX_SYMBOLS, LMMSE_MAX_SYMBOLS},
      {LMMSE_REG_BUILD, LMMSE_BUILD},
#if LMMSE_RECEIVER
      {LMMSE_REG_CODE, LMMSE_CODE},
      {LMMSE_REG_MAX_STEPS, LMMSE_MAX_STEPS},
#endif
  };
  for (size_t i = 0; i < COUNT(due); i++) {
    uint32_t found;
    if (io->read_register(io->context, due[i][0], &found) || found != due[i][1]) {
      return LMMSE_WRONG_CORE;
    }
  }
  return LMMSE_OK;
}

lmmse_status lmmse_submit(const lmmse_io *io, const lmmse_request *request) {
  const uint32_t writes[][2] = {
      {LMMSE_REG_SYMBOLS, request->symbols},
      {LMMSE_REG_TAPS, request->tap_count},
      {LMMSE_REG_MODE, request->mode},
      {LMMSE_REG_NOISE, request->noise},
      {LMMSE_REG_NOISE_EXPONENT, request->noise_exponent},
      {LMMSE_REG_WINDOW, request->window},
      {LMMSE_REG_OVERLAP, request->overlap},
      {LMMSE_REG_SUBMIT, 1},
  };
  uint32_t status;
  if (io->read_register(io->context, LMMSE_REG_STATUS, &status)) return LMMSE_REFUSED;
  if (status & LMMSE_STATUS_QUEUE_FULL_MASK) return LMMSE_AGAIN;
  for (size_t i = 0; i < COUNT(writes); i++) {
    if (io->write_register(io->context, writes[i][0], writes[i][1])) return LMMSE_REFUSED;
  }
  return LMMSE_OK;
}

static size_t left(const lmmse_buffer *buffer) { return buffer->length - buffer->moved; }

static void send_some(const lmmse_io *io, lmmse_stream stream, lmmse_buffer *buffer) {
  if (left(buffer)) {
    const uint8_t *rest = buffer->bytes + buffer->moved;
    buffer->moved += io->write_stream(io->context, stream, rest, left(buffer));
  }
}

lmmse_status lmmse_transfer(const lmmse_io *io, lmmse_request *request) {
  lmmse_buffer *llrs = &request->llrs;
  send_some(io, LMMSE_STREAM_TAPS, &request->taps);
  send_some(io, LMMSE_STREAM_SAMPLES, &request->samples);
  if (left(llrs)) llrs->moved += io->read_llrs(io->context, llrs->bytes + llrs->moved, left(llrs));
  return left(&request->taps) || left(&request->samples) || left(llrs) ? LMMSE_AGAIN : LMMSE_OK;
}

/* Makes the driver's structures for a caller in Python, and holds the manual's firmware. */
#include <stdlib.h>

#include "lmmse_driver.h"
#if LMMSE_RECEIVER
#include "lmmse_receiver.h"
#endif

#define ROOM 1024

lmmse_frame *new_frame(unsigned symbols, unsigned sets, unsigned tap_count, unsigned message_bits,
                       const lmmse_complex *samples, const lmmse_complex *taps,
                       const double *noise_variance, const lmmse_complex *four_points) {
  lmmse_frame *frame = malloc(sizeof *frame);
  *frame = (lmmse_frame){.symbols = symbols, .sets = sets, .tap_count = tap_count,
                         .message_bits = message_bits, .samples = samples, .taps = taps,
                         .noise_variance = *noise_variance, .points = four_points, .levels = 2};
  frame->modulation = four_points ? LMMSE_MODULATION_TABLE : LMMSE_MODULATION_QPSK;
  return frame;
}

lmmse_request *new_request(unsigned misalignment) {
  lmmse_request *request = calloc(1, sizeof *request);
  lmmse_buffer *buffers[] = {&request->taps, &request->samples, &request->llrs};
  for (int i = 0; i < 3; i++) {
    buffers[i]->bytes = (uint8_t *)malloc(ROOM + misalignment) + misalignment;
    buffers[i]->capacity = ROOM;
  }
  return request;
}

#if LMMSE_RECEIVER
lmmse_status load_loop(const lmmse_io *io, const lmmse_frame *frame, const lmmse_request *request,
                       const int32_t *places, unsigned iterations) {
  const lmmse_loop loop = {.places = places, .iterations = iterations, .terminated = 1};
  return lmmse_load_loop(io, frame, request, &loop);
}
#endif

/* As the first release's manual has it. */
lmmse_status released_firmware(const lmmse_io *given, const lmmse_frame *chosen, double *llrs) {
  static uint8_t tap_bytes[ROOM], sample_bytes[ROOM], llr_bytes[ROOM];
  lmmse_io io = {given->context, given->write_register, given->read_register, given->write_stream,
                 given->read_llrs};
  lmmse_frame frame = *chosen;
  lmmse_request request = {.taps = {tap_bytes, sizeof tap_bytes},
                           .samples = {sample_bytes, sizeof sample_bytes},
                           .llrs = {llr_bytes, sizeof llr_bytes}};
  lmmse_status status = lmmse_check_core(&io);
  if (!status) status = lmmse_prepare(&frame, &request);
  if (!status) while ((status = lmmse_submit(&io, &request)) == LMMSE_AGAIN) continue;
  if (!status) while ((status = lmmse_transfer(&io, &request)) == LMMSE_AGAIN) continue;
  if (!status) status = lmmse_llrs(&request, llrs);
  return status;
}

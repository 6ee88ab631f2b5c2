/* Makes the structures of a tracker's host for a caller in Python, with no floating point. */
#include <stdlib.h>

#include "lmmse_tracker.h"

#define ROOM 4096

lmmse_frame *untold_frame(unsigned symbols, unsigned tap_count, unsigned rx, unsigned tx,
                          unsigned modulation, unsigned circular, unsigned window, unsigned overlap,
                          unsigned message_bits, unsigned noise_order, const uint8_t *known) {
  lmmse_frame *frame = malloc(sizeof *frame);
  *frame = (lmmse_frame){.symbols = symbols, .tap_count = tap_count, .rx = rx, .tx = tx,
                         .modulation = modulation, .circular = (uint8_t)circular, .window = window,
                         .overlap = overlap, .message_bits = message_bits,
                         .noise_order = noise_order, .known = known};
  return frame;
}

lmmse_request *request_without_taps(void) {
  lmmse_request *request = malloc(sizeof *request);
  *request = (lmmse_request){.samples = {.bytes = malloc(ROOM), .capacity = ROOM},
                             .llrs = {.bytes = malloc(ROOM), .capacity = ROOM}};
  return request;
}

lmmse_status load_loop_integers(const lmmse_io *io, const lmmse_frame *frame,
                                const lmmse_request *request, const int32_t *places,
                                unsigned iterations, unsigned propagate, unsigned early_stop,
                                const uint32_t *llr_scales, const uint32_t *prior_scales,
                                const lmmse_pair *known_symbols) {
  const lmmse_loop loop = {.places = places, .iterations = iterations, .terminated = 1,
                           .propagate = (uint8_t)propagate, .early_stop = (uint8_t)early_stop};
  const lmmse_loop_integers integers = {llr_scales, prior_scales, known_symbols};
  return lmmse_load_loop_integers(io, frame, request, &loop, &integers);
}

uint32_t doppler_code(uint32_t bound, uint32_t symbol_rate) {
  return (uint32_t)LMMSE_DOPPLER(bound, symbol_rate);
}

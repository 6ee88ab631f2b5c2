/* The loop's settings from integers, and the message's LLRs as codes, with no floating point. */
#include "lmmse_loop.h"

static uint32_t scale_code(const void *scales, unsigned pass) {
  const uint32_t code = scales ? ((const uint32_t *)scales)[pass] : LMMSE_LOOP_SCALE_ONE;
  return code <= greatest_code(SCALE) ? code : 0;
}

static code_pair known_codes(const void *known_symbols, size_t symbol) {
  return known_pair(((const lmmse_pair *)known_symbols)[symbol]);
}

lmmse_status lmmse_load_loop_integers(const lmmse_io *io, const lmmse_frame *frame,
                                      const lmmse_request *request, const lmmse_loop *loop,
                                      const lmmse_loop_integers *integers) {
  const loop_numbers numbers = {integers->llr_scales, integers->prior_scales,
                                integers->known_symbols, scale_code, known_codes};
  if (loop->llr_scales || loop->prior_scales) return LMMSE_BAD_FRAME; /* they would go unused */
  return write_loop(io, frame, request, loop, &numbers);
}

lmmse_status lmmse_message_codes(const lmmse_request *request, uint8_t *bits, int32_t *llrs,
                                 unsigned *passes) {
  const lmmse_status status = read_decisions(request, bits, passes);
  if (status != LMMSE_OK && status != LMMSE_FLAGGED) return status;
  for (size_t i = 0; llrs && i < message_length(request); i++) llrs[i] = message_code(request, i);
  return status;
}

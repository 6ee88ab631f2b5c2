/* The loop's settings from floats, and the message's LLRs as floats. */
#include <math.h>

#include "lmmse_loop.h"

static uint32_t scale_code(const void *scales, unsigned pass) {
  const double scale = scales ? ((const double *)scales)[pass] : 1;
  size_t overflows = 0;
  if (!isfinite(scale)) return 0;
  const int64_t code = lmmse_quantise(scale, SCALE, &overflows);
  return overflows || code < 0 ? 0 : (uint32_t)code;
}

static code_pair known_codes(const void *known_symbols, size_t symbol) {
  const lmmse_complex point = ((const lmmse_complex *)known_symbols)[symbol];
  const code_pair codes = {lmmse_quantise(point.re, PRIOR_MEAN, NULL),
                           lmmse_quantise(point.im, PRIOR_MEAN, NULL)};
  return codes;
}

lmmse_status lmmse_load_loop(const lmmse_io *io, const lmmse_frame *frame,
                             const lmmse_request *request, const lmmse_loop *loop) {
  const loop_numbers numbers = {loop->llr_scales, loop->prior_scales, frame->known_symbols,
                                scale_code, known_codes};
  return write_loop(io, frame, request, loop, &numbers);
}

lmmse_status lmmse_message(const lmmse_request *request, uint8_t *bits, double *llrs,
                           unsigned *passes) {
  const lmmse_status status = read_decisions(request, bits, passes);
  if (status != LMMSE_OK && status != LMMSE_FLAGGED) return status;
  for (size_t i = 0; llrs && i < message_length(request); i++) {
    llrs[i] = ldexp(message_code(request, i), -MESSAGE.fraction);
  }
  return status;
}

/* What a host of turbo_receiver needs beside lmmse_driver.h. Set the frame's message_bits, and:
 *
 *   lmmse_load_loop  once, and again whenever the loop or the known symbols change
 *   lmmse_prepare, lmmse_submit and lmmse_transfer, as for the equalizer
 *   lmmse_message    turns what came back into bits and LLRs
 *
 * With no floating point, use lmmse_load_loop_integers and lmmse_message_codes in their place, and
 * leave out lmmse_receiver.c. */
#ifndef LMMSE_RECEIVER_H
#define LMMSE_RECEIVER_H

#include "lmmse_driver.h"

#ifdef __cplusplus
extern "C" {
#endif

#define LMMSE_OUTPUTS (LMMSE_G2 ? 3 : 2)

typedef struct {
  /* [N][tx][bits]: the encoder's step times LMMSE_OUTPUTS, plus its output, of each bit of the
   * frame; or -1 for one that is not the code's. A punctured output is one that no bit names. */
  const int32_t *places;
  unsigned iterations;
  const double *llr_scales, *prior_scales; /* [iterations], or null for 1 */
  uint8_t terminated, max_log, propagate, early_stop;
} lmmse_loop;

/* The loop's numbers as integers. */
typedef struct {
  const uint32_t *llr_scales, *prior_scales; /* times LMMSE_LOOP_SCALE_ONE, or null for 1 */
  const lmmse_pair *known_symbols;           /* as in lmmse_integers */
} lmmse_loop_integers;

/* The request must have been prepared from the frame. LMMSE_AGAIN while the core is busy. */
lmmse_status lmmse_load_loop(const lmmse_io *io, const lmmse_frame *frame,
                             const lmmse_request *request, const lmmse_loop *loop);

/* The same from integers. It reads none of the frame's floats, and the loop's must be null. */
lmmse_status lmmse_load_loop_integers(const lmmse_io *io, const lmmse_frame *frame,
                                      const lmmse_request *request, const lmmse_loop *loop,
                                      const lmmse_loop_integers *integers);

/* Fills bits[message_bits], llrs[message_bits] and the count of passes. Any may be null. */
lmmse_status lmmse_message(const lmmse_request *request, uint8_t *bits, double *llrs,
                           unsigned *passes);

/* The same, with the LLRs times 2^LMMSE_MESSAGE_LLR_FRACTION. */
lmmse_status lmmse_message_codes(const lmmse_request *request, uint8_t *bits, int32_t *llrs,
                                 unsigned *passes);

#ifdef __cplusplus
}
#endif
#endif

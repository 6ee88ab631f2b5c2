/* What a host of turbo_receiver needs beside lmmse_driver.h. Set the frame's message_bits, and:
 *
 *   lmmse_load_loop  once, and again whenever the loop or the known symbols change
 *   lmmse_prepare, lmmse_submit and lmmse_transfer, as for the equalizer
 *   lmmse_message    turns what came back into bits and LLRs */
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

/* The request must have been prepared from the frame. LMMSE_AGAIN while the core is busy. */
lmmse_status lmmse_load_loop(const lmmse_io *io, const lmmse_frame *frame,
                             const lmmse_request *request, const lmmse_loop *loop);

/* Fills bits[message_bits], llrs[message_bits] and the count of passes. Any may be null. */
lmmse_status lmmse_message(const lmmse_request *request, uint8_t *bits, double *llrs,
                           unsigned *passes);

#ifdef __cplusplus
}
#endif
#endif

/* What a host needs of a turbo_receiver that finds its own channel. None of it has floating point.
 *
 *   lmmse_load_tracking       once, and again whenever the bound or the sweeps change
 *   lmmse_prepare_samples     in place of lmmse_prepare and lmmse_prepare_integers
 *   lmmse_load_loop_integers, lmmse_submit, lmmse_transfer and lmmse_message_codes, as ever
 *   lmmse_read_channel        what it found, until the next request is submitted */
#ifndef LMMSE_TRACKER_H
#define LMMSE_TRACKER_H

#include "lmmse_receiver.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The code of a Doppler bound, from it and the symbol rate as integers in any one unit. */
#define LMMSE_DOPPLER(bound, symbol_rate) \
  ((((uint64_t)(bound) << LMMSE_DOPPLER_FRACTION) + (symbol_rate) - 1) / (symbol_rate))

typedef struct {
  uint64_t doppler;      /* from LMMSE_DOPPLER, up to LMMSE_MOST_DOPPLER; 0 for static taps */
  unsigned first_sweeps; /* on the known symbols, from 1 to 255 */
  unsigned later_sweeps; /* after each decoding, up to 255 */
} lmmse_tracking;

/* The codes of a frame's last pass. With g = gain / 2^LMMSE_INPUT_GAIN_FRACTION, and in the unit
 * in which a sample is its code / 2^LMMSE_SAMPLE_FRACTION:
 *
 *   a tap  = code / 2^LMMSE_TAP_FRACTION / g
 *   E|n|^2 = noise / 2^(LMMSE_NOISE_FRACTION + noise_exponent) / g^2
 *            * 64 / LMMSE_NOISE_MARGIN_64THS */
typedef struct {
  unsigned passes;
  uint32_t gain;
  uint64_t noise; /* of both parts of a sample, with the equalizer's margin */
  unsigned noise_exponent;
  uint32_t sets, hold; /* each set of taps serves `hold` symbol periods */
} lmmse_channel;

/* LMMSE_AGAIN while the core is busy. A reset leaves what was loaded. */
lmmse_status lmmse_load_tracking(const lmmse_io *io, const lmmse_tracking *tracking);

/* samples[N + L - 1][rx] are codes of the format `sample`, at any scale that it holds. It reads the
 * frame's sizes, modes and `known`, and neither its floats nor `sets` nor `hold`. The request needs
 * no buffer of taps, and lmmse_submit gives LMMSE_REFUSED unless this `tracking` is the loaded one.
 *
 *   LMMSE_BAD_FRAME  also if no symbol is known, or `saturated` parts lie outside the format
 *   LMMSE_BAD_NOISE  the noise is coloured
 *   LMMSE_TOO_LARGE  also for a table of points, or more sets at this bound than the build holds */
lmmse_status lmmse_prepare_samples(const lmmse_frame *frame, const lmmse_tracking *tracking,
                                   const lmmse_pair *samples, lmmse_request *request);

/* Fills the channel and, unless it is null, taps[sets][L][rx][tx], which has room for `capacity`.
 * With too little it fills the channel alone, and gives LMMSE_SHORT_BUFFER. LMMSE_AGAIN until the
 * transfer has ended, and LMMSE_NOT_SUBMITTED once a later submission or a reset has come. */
lmmse_status lmmse_read_channel(const lmmse_io *io, const lmmse_request *request,
                                lmmse_channel *channel, lmmse_pair *taps, size_t capacity);

#ifdef __cplusplus
}
#endif
#endif

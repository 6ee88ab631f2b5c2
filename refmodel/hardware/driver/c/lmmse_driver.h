/* A host driver for lmmse_equalizer, in C99. It allocates nothing and has no global state.
 *
 *   lmmse_check_core  at start-up: checks the build, and drops what earlier firmware left in it
 *   lmmse_prepare     whitens, holds, scales, rounds and packs one frame into the caller's buffers
 *   lmmse_submit      writes its registers
 *   lmmse_transfer    moves its streams; call it until it no longer returns LMMSE_AGAIN
 *   lmmse_llrs        turns what came back into LLRs
 *   lmmse_set_priors  changes the priors alone, for the next iteration: submit the request again
 *
 * With no floating point, use lmmse_prepare_integers, lmmse_llr_codes and lmmse_set_prior_codes in
 * their place, and leave out lmmse_codes.c.
 *
 * It makes no access that the core would refuse. One caller at a time may use a core.
 *
 * The buffers are laid out for lmmse_equalizer_dma: each beat of the core is a record of a multiple
 * of eight bytes, and has its tuser in the byte after its tdata. lmmse_codes.c needs -lm. */
#ifndef LMMSE_DRIVER_H
#define LMMSE_DRIVER_H

#include <stddef.h>
#include <stdint.h>

#include "lmmse_equalizer.h"

#ifdef __cplusplus
extern "C" {
#endif

#define LMMSE_ANTENNAS (LMMSE_TX > LMMSE_RX ? LMMSE_TX : LMMSE_RX)
#define LMMSE_PADDED(bytes) (((bytes) + 7) / 8 * 8)
#define LMMSE_TAP_RECORD LMMSE_PADDED(LMMSE_TAPS_A_BEAT * LMMSE_TAP_BEAT_BYTES)
#define LMMSE_SAMPLE_RECORD LMMSE_PADDED(LMMSE_ANTENNAS * LMMSE_SAMPLE_BEAT_BYTES + 1)
#define LMMSE_LLR_TRAILER 8 /* follows a frame's LLRs; its first byte is their tuser */
#define LMMSE_UNWRITTEN 0xFF /* fills the trailer until the core's own has come */

/* If each callback starts one transfer of a DMA engine, define this as the most bytes in one.
 * lmmse_prepare then refuses a longer packet, and a buffer whose address is no multiple of 8. */
#ifndef LMMSE_DMA_BYTES
#define LMMSE_DMA_BYTES 0
#endif

typedef enum {
  LMMSE_OK,
  LMMSE_AGAIN,         /* not finished, or the core is not ready: call again */
  LMMSE_BAD_FRAME,     /* a count is zero, a pointer null, a value not finite, or none prepared */
  LMMSE_BAD_NOISE,     /* its variance is not above zero, or its model is unstable */
  LMMSE_TOO_LARGE,     /* this build of the core cannot take the frame */
  LMMSE_SHORT_BUFFER,  /* the request says how many bytes each needs */
  LMMSE_WRONG_CORE,    /* it is not the header's build, or the call is not for this build */
  LMMSE_REFUSED,       /* the bus failed, or the frame's table, loop or tracking is not loaded */
  LMMSE_FLAGGED,       /* a packet was cut or lengthened on its way, or the loop's table was bad */
  LMMSE_NOT_SUBMITTED, /* the request never was, or a reset has dropped it: submit it */
  LMMSE_STALE_BYTES,   /* a DMA engine or a FIFO holds bytes of no request: empty it, and submit */
  LMMSE_UNFIT_FOR_DMA  /* a packet is longer than LMMSE_DMA_BYTES, or a buffer is not aligned */
} lmmse_status;

typedef struct {
  double re, im;
} lmmse_complex;

/* Zero it, and then set what applies. The samples, the taps and the noise may share any scale. */
typedef struct {
  uint32_t symbols;   /* N, from each transmit antenna */
  unsigned tap_count; /* L */
  unsigned rx, tx;    /* 0 means 1. Each of a symbol's samples counts as a receive antenna. */
  uint32_t sets;      /* of taps. 0 means 1; set k serves period k, and the last all later ones. */

  const lmmse_complex *samples; /* [N + L - 1][rx] */
  const lmmse_complex *taps;    /* [sets][L][rx][tx]; delay 0 acts on the newest symbol */
  double noise_variance;        /* E|n|^2 of a sample */

  unsigned modulation;         /* LMMSE_MODULATION_... */
  const lmmse_complex *points; /* for LMMSE_MODULATION_TABLE: [axes][2^levels], at unit energy */
  unsigned axes, levels;       /* 0 axes means 1 */

  const double *prior_llrs;           /* [N][tx][bits], or null */
  const uint8_t *known;               /* [N][tx], or null */
  const lmmse_complex *known_symbols; /* [N][tx], read where `known` is not 0 */

  const lmmse_complex *noise_ar; /* n[k] = a1 n[k-1] + ... + innovation */
  unsigned noise_order;          /* up to 16 */
  unsigned samples_per_symbol;   /* 0 means 1; so many neighbouring antennas share their noise */

  uint32_t window, overlap; /* 0 for no windows */
  uint8_t max_log, approximate, circular;

  uint32_t message_bits; /* for turbo_receiver, and 0 for the equalizer */

  /* Up to 256, and 0 means 1. So many periods are sent one set: that of their middle. */
  unsigned hold;
} lmmse_frame;

typedef struct {
  int32_t re, im;
} lmmse_pair;

/* A frame's numbers as integers, laid out as the floats of lmmse_frame are. The samples may be an
 * ADC's own. The taps and the noise are at that scale, with `fraction` more bits. */
typedef struct {
  const lmmse_pair *samples;
  const lmmse_pair *taps;  /* times 2^fraction, with each part under 2^25 in size */
  uint64_t noise_variance; /* times 4^fraction, from 1 to under 2^60 */
  unsigned fraction;       /* up to 24 */

  const int32_t *prior_llrs;       /* times 2^LMMSE_PRIOR_LLR_FRACTION, or null */
  const lmmse_pair *known_symbols; /* times 2^LMMSE_KNOWN_SYMBOL_FRACTION */
} lmmse_integers;

typedef struct {
  uint8_t *bytes; /* the caller sets these two */
  size_t capacity;
  size_t length; /* what the frame needs */
  size_t moved;  /* by lmmse_transfer so far */
} lmmse_buffer;

typedef enum {
  LMMSE_STAGE_UNPREPARED,
  LMMSE_STAGE_PREPARED,
  LMMSE_STAGE_SUBMITTED,
  LMMSE_STAGE_MOVING,
  LMMSE_STAGE_DONE,
  LMMSE_STAGE_FLAGGED
} lmmse_stage;

typedef struct {
  lmmse_buffer taps, samples, llrs;
  uint32_t symbols, tap_count, mode, noise, noise_exponent, window, overlap; /* the registers */
  unsigned tx, bits;
  size_t saturated; /* the parts of samples and taps that lay outside their formats */
  int noise_raised; /* the noise was weaker than the formats can hold */
  double hold_error; /* the most that the hold adds to the noise, as a share; 0.01 costs 0.04 dB */

  lmmse_stage stage; /* these six are the driver's own */
  uint32_t table_tag;
  uint16_t ticket;
  uint32_t epoch;
  uint32_t doppler, sweeps;
} lmmse_request;

typedef enum { LMMSE_STREAM_TAPS, LMMSE_STREAM_SAMPLES } lmmse_stream;

typedef struct {
  void *context;
  /* These two return 0 unless the bus answered with an error. */
  int (*write_register)(void *context, uint32_t offset, uint32_t value);
  int (*read_register)(void *context, uint32_t offset, uint32_t *value);
  /* These two are given all that is left of a packet, so tlast goes with the last of `count`.
   * They return how many bytes have been moved, which may be 0, and must not wait for the core:
   * it may need one stream before it takes another. */
  size_t (*write_stream)(void *context, lmmse_stream stream, const uint8_t *bytes, size_t count);
  size_t (*read_llrs)(void *context, uint8_t *bytes, size_t count);
} lmmse_io;

typedef struct {
  int is_signed, word, fraction, rounding, wraps;
} lmmse_format;

/* Rounds to a format of the header's. `overflows` counts, and may be null. */
int64_t lmmse_quantise(double value, lmmse_format f, size_t *overflows);

/* Drops every submitted request, and zeroes the counters. A loaded table or loop stays. Stop any
 * DMA engine first, and empty any FIFO between it and the core. */
lmmse_status lmmse_reset(const lmmse_io *io);

/* It also calls lmmse_reset, unless the core is empty. */
lmmse_status lmmse_check_core(const lmmse_io *io);

/* With buffers of no capacity, it only finds their lengths. A build with LMMSE_TRACKER takes no
 * taps, so this call and the next give LMMSE_WRONG_CORE there: see lmmse_tracker.h. */
lmmse_status lmmse_prepare(const lmmse_frame *frame, lmmse_request *request);

/* The same from integers. It reads the frame's sizes, modes and `known`, and none of its floats,
 * and it leaves `hold_error` alone. It refuses coloured noise and a table of points. */
lmmse_status lmmse_prepare_integers(const lmmse_frame *frame, const lmmse_integers *integers,
                                    lmmse_request *request);

/* Both replace the priors [N][tx][bits] of a prepared request, and null means zeros. As a
 * preparation does, they abandon a request that is under way. They are not for turbo_receiver. */
lmmse_status lmmse_set_priors(lmmse_request *request, const double *prior_llrs);
lmmse_status lmmse_set_prior_codes(lmmse_request *request, const int32_t *prior_llrs);

/* Before the first frame with these points. LMMSE_AGAIN while the core is busy. */
lmmse_status lmmse_load_table(const lmmse_io *io, const lmmse_frame *frame);

/* LMMSE_AGAIN while the core's queue is full. A request may be submitted again at any time. */
lmmse_status lmmse_submit(const lmmse_io *io, lmmse_request *request);

/* Finish one request before the next, in the order of submission. If an earlier one was passed over
 * or left unfinished, this one goes ahead after an lmmse_reset, which drops all the others. */
lmmse_status lmmse_transfer(const lmmse_io *io, lmmse_request *request);

/* LMMSE_NOT_SUBMITTED unless it is the last that was submitted, and no reset has come since. */
lmmse_status lmmse_check_latest(const lmmse_io *io, const lmmse_request *request);

/* Fills llrs[N][tx][bits] with ln P(0) / P(1). LMMSE_AGAIN until its transfer has ended. */
lmmse_status lmmse_llrs(const lmmse_request *request, double *llrs);

/* The same times 2^LMMSE_LLR_FRACTION. */
lmmse_status lmmse_llr_codes(const lmmse_request *request, int32_t *llrs);

#ifdef __cplusplus
}
#endif
#endif

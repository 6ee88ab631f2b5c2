/* A frame of raw samples for the tracker, its settings, and the channel that it found. */
#include "lmmse_tracker.h"

#include "lmmse_loop.h"

#define FIELD(word, name) (((word) & LMMSE_##name##_MASK) >> LMMSE_##name##_SHIFT)

static lmmse_status check_tracking(const lmmse_tracking *tracking) {
  if (!tracking->first_sweeps) return LMMSE_BAD_FRAME;
  const int fits = tracking->doppler <= LMMSE_MOST_DOPPLER &&
                   tracking->first_sweeps <= LMMSE_MOST_SWEEPS &&
                   tracking->later_sweeps <= LMMSE_MOST_SWEEPS;
  return fits ? LMMSE_OK : LMMSE_TOO_LARGE;
}

static uint32_t sweeps_word(const lmmse_tracking *tracking) {
  return ((uint32_t)tracking->first_sweeps << LMMSE_SWEEPS_FIRST_SHIFT) |
         ((uint32_t)tracking->later_sweeps << LMMSE_SWEEPS_LATER_SHIFT);
}

lmmse_status lmmse_load_tracking(const lmmse_io *io, const lmmse_tracking *tracking) {
  lmmse_status status = check_tracking(tracking);
  if (!status) status = check_idle(io);
  if (status) return status;
  const int failed = refused(io, LMMSE_REG_DOPPLER, (uint32_t)tracking->doppler) ||
                     refused(io, LMMSE_REG_SWEEPS, sweeps_word(tracking));
  return failed ? LMMSE_REFUSED : LMMSE_OK;
}

/* The periods that one set serves: the longest block in which the bound turns little enough. */
static uint32_t block_periods(uint32_t doppler, uint32_t periods) {
  if (!doppler) return periods;
  uint32_t block = LMMSE_LONGEST_BLOCK;
  while (block > 1 && (uint64_t)doppler * block >= LMMSE_BLOCK_TURN) block /= 2;
  return least(block, periods);
}

static uint32_t block_count(uint32_t doppler, uint32_t periods) {
  return (periods - 1) / block_periods(doppler, periods) + 1;
}

static lmmse_status lay_out_blocks(const lmmse_frame *frame, uint32_t doppler, layout *sent) {
  lmmse_frame untold = *frame;
  untold.sets = untold.hold = 0;
  const lmmse_status status = measure(&untold, sent);
  if (status) return status;
  sent->taps = frame->tap_count;
  sent->singles = 0;
  sent->hold = block_periods(doppler, sent->periods);
  sent->sets = block_count(doppler, sent->periods);
  return sent->sets > LMMSE_TRACKED_SETS ? LMMSE_TOO_LARGE : LMMSE_OK;
}

static int knows_a_symbol(const lmmse_frame *frame, const lmmse_request *request) {
  for (size_t i = 0; frame->known && i < symbol_count(request); i++) {
    if (frame->known[i]) return 1;
  }
  return 0;
}

static void pack_samples(const lmmse_pair *next, const layout *sent, lmmse_request *request) {
  for (uint32_t period = 0; period < sent->periods; period++) {
    for (unsigned r = 0; r < sent->rx; r++, next++) {
      const int64_t re = fitted(next->re, SAMPLE, &request->saturated);
      const code_pair codes = {re, fitted(next->im, SAMPLE, &request->saturated)};
      put_sample(request, period, r, codes);
    }
  }
}

lmmse_status lmmse_prepare_samples(const lmmse_frame *frame, const lmmse_tracking *tracking,
                                   const lmmse_pair *samples, lmmse_request *request) {
  layout sent;
  int is_real;
  request->stage = LMMSE_STAGE_UNPREPARED;
  request->saturated = 0;
  if (!samples || frame->modulation > LMMSE_MODULATION_TABLE) return LMMSE_BAD_FRAME;
  if (frame->modulation == LMMSE_MODULATION_TABLE) return LMMSE_TOO_LARGE;
  if (frame->noise_order) return LMMSE_BAD_NOISE;
  lmmse_status status = check_tracking(tracking);
  if (!status) status = lay_out_blocks(frame, (uint32_t)tracking->doppler, &sent);
  if (status) return status;

  request->bits = named_bits(frame, &is_real);
  /* The taps that it finds are complex, whatever the channel's are. */
  status = start_request(frame, &sent, observation_of(frame, is_real, 1), request);
  if (status) return status;
  if (!loop_takes(frame, request)) return LMMSE_TOO_LARGE;
  if (!knows_a_symbol(frame, request)) return LMMSE_BAD_FRAME;
  pack_samples(samples, &sent, request);
  if (request->saturated) return LMMSE_BAD_FRAME;
  request->noise = request->noise_exponent = 0;
  request->noise_raised = 0;
  request->doppler = (uint32_t)tracking->doppler;
  request->sweeps = sweeps_word(tracking);
  request->stage = LMMSE_STAGE_PREPARED;
  return LMMSE_OK;
}

static int unread(const lmmse_io *io, uint32_t offset, uint32_t *value) {
  return io->read_register(io->context, offset, value) != 0;
}

/* The core has a row for each set and receive antenna. Within a delay, the last `t` comes first. */
static lmmse_status read_taps(const lmmse_io *io, const lmmse_request *request, uint32_t count,
                              lmmse_pair *taps) {
  const uint32_t rx = FIELD(request->mode, MODE_MORE_RX) + 1, tx = request->tx;
  const uint32_t delays = request->tap_count;
  for (uint32_t number = 0; number < count; number++) {
    const uint32_t row = number / (delays * tx), delay = number / tx % delays;
    const uint32_t set = row / rx, r = row % rx, t = tx - 1 - number % tx;
    uint32_t re, im;
    if (refused(io, LMMSE_REG_TAP_NUMBER, number) || unread(io, LMMSE_REG_TAP_REAL, &re) ||
        unread(io, LMMSE_REG_TAP_IMAGINARY, &im)) {
      return LMMSE_REFUSED;
    }
    const lmmse_pair tap = {signed_word(re), signed_word(im)};
    taps[((set * delays + delay) * rx + r) * tx + t] = tap;
  }
  return LMMSE_OK;
}

lmmse_status lmmse_read_channel(const lmmse_io *io, const lmmse_request *request,
                                lmmse_channel *channel, lmmse_pair *taps, size_t capacity) {
  uint32_t passes, gain, noise, exponent, count;
  lmmse_status status = read_decisions(request, NULL, NULL);
  if (!status) status = lmmse_check_latest(io, request);
  if (!status) status = check_idle(io);
  if (status) return status;
  if (unread(io, LMMSE_REG_PASSES, &passes) || unread(io, LMMSE_REG_FOUND_GAIN, &gain) ||
      unread(io, LMMSE_REG_FOUND_NOISE, &noise) || unread(io, LMMSE_REG_FOUND_TAPS, &count) ||
      unread(io, LMMSE_REG_FOUND_EXPONENT, &exponent)) {
    return LMMSE_REFUSED;
  }
  const uint32_t periods = request->symbols + request->tap_count - 1;
  const uint32_t sets = block_count(request->doppler, periods);
  const uint32_t rx = FIELD(request->mode, MODE_MORE_RX) + 1;
  if (count != sets * request->tap_count * rx * request->tx) return LMMSE_NOT_SUBMITTED;

  /* A split observation is one part of a sample, and has half its noise. */
  const int is_split = FIELD(request->mode, MODE_OBSERVATION) == LMMSE_OBSERVATION_SPLIT;
  channel->passes = passes;
  channel->gain = gain;
  channel->noise = is_split ? 2 * (uint64_t)noise : noise;
  channel->noise_exponent = exponent;
  channel->sets = sets;
  channel->hold = block_periods(request->doppler, periods);
  if (!taps) return LMMSE_OK;
  return capacity < count ? LMMSE_SHORT_BUFFER : read_taps(io, request, count, taps);
}

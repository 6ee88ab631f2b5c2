/* The driver's traffic with the core, through the caller's callbacks.
 *
 * The core pairs settings with packets by their order alone, so each submission takes a ticket, and
 * a request moves its bytes only when its ticket is being served. The count is kept in the core's
 * register `scratch`, where it outlives a restart of the firmware. Any reset zeroes that count, so
 * a ticket is good only in the `epoch` in which it was taken. */
#include <string.h>

#include "lmmse_driver.h"

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

typedef struct {
  uint16_t serving, next; /* equal when no request is submitted */
  uint32_t epoch;
} tickets;

static int read_tickets(const lmmse_io *io, tickets *found) {
  uint32_t word = 0;
  const int failed = io->read_register(io->context, LMMSE_REG_EPOCH, &found->epoch) ||
                     io->read_register(io->context, LMMSE_REG_SCRATCH, &word);
  found->serving = (uint16_t)(word >> 16);
  found->next = (uint16_t)word;
  return failed;
}

static int write_tickets(const lmmse_io *io, tickets now) {
  const uint32_t word = ((uint32_t)now.serving << 16) | now.next;
  return io->write_register(io->context, LMMSE_REG_SCRATCH, word);
}

static int holds_ticket(const lmmse_request *request, tickets now) {
  const uint16_t ahead = (uint16_t)(request->ticket - now.serving);
  return (request->stage == LMMSE_STAGE_SUBMITTED || request->stage == LMMSE_STAGE_MOVING) &&
         request->epoch == now.epoch && ahead < (uint16_t)(now.next - now.serving);
}

lmmse_status lmmse_reset(const lmmse_io *io) {
  const int failed = io->write_register(io->context, LMMSE_REG_RESET, LMMSE_RESET_CORE_MASK);
  return failed ? LMMSE_REFUSED : LMMSE_OK;
}

static lmmse_status reset_for(const lmmse_io *io, lmmse_status fault) {
  return lmmse_reset(io) ? LMMSE_REFUSED : fault;
}

/* Resets only a core that holds something, since a reset zeroes its counters. */
static lmmse_status empty_core(const lmmse_io *io, tickets *now) {
  uint32_t status, intake;
  if (io->read_register(io->context, LMMSE_REG_STATUS, &status) ||
      io->read_register(io->context, LMMSE_REG_INTAKE, &intake)) {
    return LMMSE_REFUSED;
  }
  const int holds = now->serving != now->next || (status & LMMSE_STATUS_BUSY_MASK) ||
                    (intake & LMMSE_INTAKE_BEAT_OFFERED_MASK);
  return holds && (lmmse_reset(io) || read_tickets(io, now)) ? LMMSE_REFUSED : LMMSE_OK;
}

lmmse_status lmmse_check_core(const lmmse_io *io) {
  static const uint32_t due[][2] = LMMSE_IDENTITY;
  tickets now;
  for (size_t i = 0; i < COUNT(due); i++) {
    uint32_t found;
    if (io->read_register(io->context, due[i][0], &found) || found != due[i][1]) {
      return LMMSE_WRONG_CORE;
    }
  }
  return read_tickets(io, &now) ? LMMSE_REFUSED : empty_core(io, &now);
}

/* Writes the settings, and asks whether a write to `submit` would be taken. */
static lmmse_status stage_settings(const lmmse_io *io, const lmmse_request *request, int alone) {
  const uint32_t writes[][2] = {
      {LMMSE_REG_SYMBOLS, request->symbols},
      {LMMSE_REG_TAPS, request->tap_count},
      {LMMSE_REG_MODE, request->mode},
      {LMMSE_REG_NOISE, request->noise},
      {LMMSE_REG_NOISE_EXPONENT, request->noise_exponent},
      {LMMSE_REG_WINDOW, request->window},
      {LMMSE_REG_OVERLAP, request->overlap},
  };
  uint32_t status, intake;
  if (io->read_register(io->context, LMMSE_REG_STATUS, &status)) return LMMSE_REFUSED;
  if (status & LMMSE_STATUS_QUEUE_FULL_MASK) return LMMSE_AGAIN;
  if (request->table_tag) {
    uint32_t tag;
    if (io->read_register(io->context, LMMSE_REG_TABLE_TAG, &tag) || tag != request->table_tag) {
      return LMMSE_REFUSED;
    }
  }
#if LMMSE_RECEIVER
  uint32_t bits;
  if (io->read_register(io->context, LMMSE_REG_MESSAGE_BITS, &bits) ||
      bits != (request->llrs.length - LMMSE_LLR_TRAILER) / LMMSE_LLR_BEAT_BYTES) {
    return LMMSE_REFUSED;
  }
#endif
#if LMMSE_TRACKER
  uint32_t doppler, sweeps;
  if (io->read_register(io->context, LMMSE_REG_DOPPLER, &doppler) || doppler != request->doppler ||
      io->read_register(io->context, LMMSE_REG_SWEEPS, &sweeps) || sweeps != request->sweeps) {
    return LMMSE_REFUSED;
  }
#endif
  for (size_t i = 0; i < COUNT(writes); i++) {
    if (io->write_register(io->context, writes[i][0], writes[i][1])) return LMMSE_REFUSED;
  }
  if (io->read_register(io->context, LMMSE_REG_INTAKE, &intake)) return LMMSE_REFUSED;
  if (alone && (intake & LMMSE_INTAKE_BEAT_OFFERED_MASK)) return LMMSE_STALE_BYTES;
  return intake & LMMSE_INTAKE_MAY_SUBMIT_MASK ? LMMSE_OK : LMMSE_REFUSED;
}

static uint8_t *trailer(const lmmse_request *request) {
  return request->llrs.bytes + request->llrs.length - LMMSE_LLR_TRAILER;
}

lmmse_status lmmse_submit(const lmmse_io *io, lmmse_request *request) {
  tickets now;
  if (request->stage == LMMSE_STAGE_UNPREPARED) return LMMSE_BAD_FRAME;
  if (read_tickets(io, &now)) return LMMSE_REFUSED;
  if (request->stage == LMMSE_STAGE_SUBMITTED && holds_ticket(request, now)) return LMMSE_OK;

  const int alone = now.serving == now.next;
  lmmse_status status = alone ? empty_core(io, &now) : LMMSE_OK;
  if (!status) status = stage_settings(io, request, alone);
  if (status) return status;

  /* Configuring the FPGA restarts `epoch` too, so a count from zero would repeat old tickets. */
  if (alone && now.next == 0) now.serving = now.next = (uint16_t)(uintptr_t)request;
  const uint16_t ticket = now.next++;
  /* The ticket comes first, so that no frame in the core's queue is ever without one. */
  if (write_tickets(io, now) || io->write_register(io->context, LMMSE_REG_SUBMIT, 1)) {
    return LMMSE_REFUSED;
  }
  request->taps.moved = request->samples.moved = request->llrs.moved = 0;
  memset(trailer(request), LMMSE_UNWRITTEN, LMMSE_LLR_TRAILER);
  request->ticket = ticket;
  request->epoch = now.epoch;
  request->stage = LMMSE_STAGE_SUBMITTED;
  return LMMSE_OK;
}

static size_t left(const lmmse_buffer *buffer) { return buffer->length - buffer->moved; }

static void send_some(const lmmse_io *io, lmmse_stream stream, lmmse_buffer *buffer) {
  if (left(buffer)) {
    const uint8_t *rest = buffer->bytes + buffer->moved;
    buffer->moved += io->write_stream(io->context, stream, rest, left(buffer));
  }
}

/* Once all the LLRs have come. The trailer cannot tell of taps that ended between two sets. */
static lmmse_status conclude(const lmmse_io *io, lmmse_request *request, tickets now) {
  static const uint8_t sound[LMMSE_LLR_TRAILER] = {0};
  const uint32_t sent = (uint32_t)(request->taps.length / LMMSE_TAP_RECORD);
  uint32_t intake;
  if (io->read_register(io->context, LMMSE_REG_INTAKE, &intake)) return LMMSE_REFUSED;
  if (memcmp(trailer(request), sound, sizeof sound) ||
      (intake & LMMSE_INTAKE_TAP_BEATS_MASK) != (sent << LMMSE_INTAKE_TAP_BEATS_SHIFT)) {
    request->stage = LMMSE_STAGE_FLAGGED;
    return reset_for(io, LMMSE_FLAGGED); /* the rest of a cut packet would start the next frame */
  }
  if (left(&request->taps) || left(&request->samples)) return LMMSE_AGAIN;
  now.serving++;
  if (write_tickets(io, now)) return LMMSE_REFUSED;
  request->stage = LMMSE_STAGE_DONE;
  return LMMSE_OK;
}

lmmse_status lmmse_transfer(const lmmse_io *io, lmmse_request *request) {
  lmmse_buffer *llrs = &request->llrs;
  tickets now;
  if (request->stage == LMMSE_STAGE_DONE) return LMMSE_OK;
  if (request->stage == LMMSE_STAGE_FLAGGED) return LMMSE_FLAGGED;
  if (read_tickets(io, &now)) return LMMSE_REFUSED;
  if (!holds_ticket(request, now)) return LMMSE_NOT_SUBMITTED;
  if (request->ticket != now.serving) { /* those before it were abandoned */
    lmmse_status status = lmmse_reset(io);
    if (!status) status = lmmse_submit(io, request);
    return status ? status : LMMSE_AGAIN;
  }

  if (left(llrs)) llrs->moved += io->read_llrs(io->context, llrs->bytes + llrs->moved, left(llrs));
  const int too_early = request->stage == LMMSE_STAGE_SUBMITTED && llrs->moved;
  request->stage = too_early ? LMMSE_STAGE_FLAGGED : LMMSE_STAGE_MOVING;
  if (too_early) return reset_for(io, LMMSE_STALE_BYTES);
  send_some(io, LMMSE_STREAM_TAPS, &request->taps);
  send_some(io, LMMSE_STREAM_SAMPLES, &request->samples);
  return left(llrs) ? LMMSE_AGAIN : conclude(io, request, now);
}

lmmse_status lmmse_check_latest(const lmmse_io *io, const lmmse_request *request) {
  tickets now;
  if (read_tickets(io, &now)) return LMMSE_REFUSED;
  const int is_latest = request->stage >= LMMSE_STAGE_SUBMITTED && request->epoch == now.epoch &&
                        (uint16_t)(request->ticket + 1) == now.next;
  return is_latest ? LMMSE_OK : LMMSE_NOT_SUBMITTED;
}

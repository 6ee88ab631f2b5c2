/* Runs the C driver on the frames of stdin, against a core that only prints what it is given.
 * A frame is doubles: the fields below, its arrays, and then the bytes that the core gives back.
 * With an argument, which is `fraction`, they are whole numbers for the driver's integer path. */
#include <stdio.h>
#include <stdlib.h>

#include "lmmse_driver.h"
#if LMMSE_RECEIVER
#include "lmmse_receiver.h"
static lmmse_loop loop;
#endif

static double next(void) {
  double value;
  if (fread(&value, sizeof value, 1, stdin) != 1) exit(0);
  return value;
}

/* Each array has its exact size, so that the sanitizer sees any access past its end. */
static void *array(size_t *count) {
  *count = (size_t)next();
  double *values = *count ? malloc(*count * sizeof *values) : NULL;
  for (size_t i = 0; i < *count; i++) values[i] = next();
  return values;
}

static uint8_t *bytes(void) {
  const size_t count = (size_t)next();
  uint8_t *values = count ? malloc(count) : NULL;
  for (size_t i = 0; i < count; i++) values[i] = (uint8_t)next();
  return values;
}

static lmmse_integers *integers;

static void *whole(const void *doubles, size_t count) {
  int32_t *values = count ? malloc(count * sizeof *values) : NULL;
  for (size_t i = 0; i < count; i++) values[i] = (int32_t)((const double *)doubles)[i];
  return values;
}

static lmmse_status prepare(const lmmse_frame *frame, lmmse_request *request) {
  if (!integers) return lmmse_prepare(frame, request);
  lmmse_frame bare = *frame;
  bare.samples = bare.taps = bare.known_symbols = NULL;
  bare.prior_llrs = NULL;
  bare.noise_variance = 0;
  return lmmse_prepare_integers(&bare, integers, request);
}

static uint32_t registers[LMMSE_REG_COUNTERS / 4];
static size_t tap_bytes;
static const lmmse_request *current;

static int write_register(void *context, uint32_t offset, uint32_t value) {
  (void)context;
  registers[offset / 4] = value;
  if (offset == LMMSE_REG_SUBMIT) tap_bytes = 0;
  if (offset == LMMSE_REG_SCRATCH || offset == LMMSE_REG_RESET) return 0;
  return printf("write %lu %lu\n", (unsigned long)offset, (unsigned long)value) < 0;
}

static int read_register(void *context, uint32_t offset, uint32_t *value) {
  (void)context;
  const uint32_t hindrances = LMMSE_STATUS_QUEUE_FULL_MASK | LMMSE_STATUS_BUSY_MASK;
  const uint32_t beats = (uint32_t)(tap_bytes / LMMSE_TAP_RECORD);
  registers[LMMSE_REG_STATUS / 4] = rand() % 2 ? 0 : hindrances;
  registers[LMMSE_REG_INTAKE / 4] = beats << LMMSE_INTAKE_TAP_BEATS_SHIFT;
  registers[LMMSE_REG_INTAKE / 4] |= LMMSE_INTAKE_MAY_SUBMIT_MASK;
  *value = registers[offset / 4];
  return 0;
}

static size_t some_of(size_t count) {
  const size_t most = (size_t)(rand() % 5) * 101;
  return count < most ? count : most;
}

static size_t write_stream(void *context, lmmse_stream stream, const uint8_t *data, size_t count) {
  (void)context;
  count = some_of(count);
  if (stream == LMMSE_STREAM_TAPS) tap_bytes += count;
  printf(stream == LMMSE_STREAM_TAPS ? "taps" : "samples");
  for (size_t i = 0; i < count; i++) printf(" %u", data[i]);
  printf("\n");
  return count;
}

static size_t read_llrs(void *context, uint8_t *data, size_t count) {
  uint8_t **given = context;
  if (current->taps.moved < current->taps.length) return 0;
  if (current->samples.moved < current->samples.length) return 0;
  count = some_of(count);
  for (size_t i = 0; i < count; i++) data[i] = *(*given)++;
  return count;
}

static lmmse_status run(const lmmse_frame *frame, lmmse_request *request, uint8_t *answer) {
  const lmmse_io io = {&answer, write_register, read_register, write_stream, read_llrs};
  lmmse_buffer *buffers[] = {&request->taps, &request->samples, &request->llrs};
  lmmse_status status = prepare(frame, request);
  current = request;
  if (status != LMMSE_SHORT_BUFFER) return status;
  for (int i = 0; i < 3; i++) buffers[i]->bytes = malloc(buffers[i]->capacity = buffers[i]->length);
  if ((status = prepare(frame, request))) return status;
  while (frame->points && (status = lmmse_load_table(&io, frame)) == LMMSE_AGAIN) continue;
#if LMMSE_RECEIVER
  while (!status && (status = lmmse_load_loop(&io, frame, request, &loop)) == LMMSE_AGAIN) status = 0;
#endif
  while (!status && lmmse_submit(&io, request) == LMMSE_AGAIN) continue;
  while (!status && (status = lmmse_transfer(&io, request)) == LMMSE_AGAIN) status = 0;
  if (status) return status;
  const size_t count =
      LMMSE_RECEIVER ? frame->message_bits : (size_t)request->symbols * request->tx * request->bits;
  double *llrs = malloc(count * sizeof *llrs);
#if LMMSE_RECEIVER
  uint8_t *bits = malloc(count);
  unsigned passes;
  status = lmmse_message(request, bits, llrs, &passes);
  printf("passes %u\n", passes);
  for (size_t i = 0; i < count; i++) printf("bits %u\n", bits[i]);
  free(bits);
#else
  status = lmmse_llrs(request, llrs);
  int32_t *codes = malloc(count * sizeof *codes);
  if (lmmse_llr_codes(request, codes) != status) abort();
  for (size_t i = 0; i < count; i++) printf("codes %ld\n", (long)codes[i]);
  free(codes);
#endif
  printf("hold %.17g\n", request->hold_error);
  printf("warnings %lu %d\nllrs", (unsigned long)request->saturated, request->noise_raised);
  for (size_t i = 0; i < count; i++) printf(" %.17g", llrs[i]);
  printf("\n");
  free(llrs);
  return status;
}

int main(int argc, char **argv) {
  for (;;) {
    lmmse_frame f = {0};
    lmmse_request request = {0};
    size_t count, sizes[4];
    void *held[16] = {0};
    f.symbols = (uint32_t)next(), f.sets = (uint32_t)next(), f.tap_count = (unsigned)next();
    f.rx = (unsigned)next(), f.tx = (unsigned)next(), f.samples_per_symbol = (unsigned)next();
    f.modulation = (unsigned)next(), f.axes = (unsigned)next(), f.levels = (unsigned)next();
    f.window = (uint32_t)next(), f.overlap = (uint32_t)next(), f.max_log = (uint8_t)next();
    f.approximate = (uint8_t)next(), f.circular = (uint8_t)next(), f.noise_variance = next();
    f.hold = (unsigned)next();
    f.samples = held[0] = array(&sizes[0]), f.taps = held[1] = array(&sizes[1]);
    f.points = held[2] = array(&count), f.prior_llrs = held[3] = array(&sizes[2]);
    f.known_symbols = held[4] = array(&sizes[3]), f.noise_ar = held[5] = array(&count);
    f.noise_order = (unsigned)count / 2;
    f.known = held[6] = bytes();
    lmmse_integers given_integers = {0};
    if (argc > 1) {
      integers = &given_integers;
      integers->fraction = (unsigned)atoi(argv[1]);
      integers->noise_variance = (uint64_t)f.noise_variance;
      integers->samples = held[12] = whole(f.samples, sizes[0]);
      integers->taps = held[13] = whole(f.taps, sizes[1]);
      integers->prior_llrs = held[14] = whole(f.prior_llrs, sizes[2]);
      integers->known_symbols = held[15] = whole(f.known_symbols, sizes[3]);
    }
#if LMMSE_RECEIVER
    f.message_bits = (uint32_t)next(), loop.terminated = (uint8_t)next();
    loop.max_log = (uint8_t)next(), loop.propagate = (uint8_t)next();
    loop.early_stop = (uint8_t)next(), loop.llr_scales = held[8] = array(&count);
    loop.prior_scales = held[9] = array(&count), loop.iterations = (unsigned)count;
    const double *given = held[10] = array(&count);
    int32_t *places = held[11] = malloc(count * sizeof *places);
    for (size_t i = 0; i < count; i++) places[i] = (int32_t)given[i];
    loop.places = places;
#endif
    printf("status %d\n", (int)run(&f, &request, held[7] = bytes()));
    for (int i = 0; i < 16; i++) free(held[i]);
    free(request.taps.bytes), free(request.samples.bytes), free(request.llrs.bytes);
  }
}

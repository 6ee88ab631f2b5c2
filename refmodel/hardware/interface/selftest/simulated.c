/* The platform of `make test`: lmmse_host.sv in a simulator, behind the descriptors 3 and 4. */
#define _POSIX_C_SOURCE 200809L
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "lmmse_self_test.h"

/* As lmmse_host.sv has them. */
enum { WRITE, READ, TAPS, SAMPLES, LLRS, IRQ = 7 };
enum { WORD_BYTES = 4, PATIENCE = 400 };

typedef struct {
  unsigned succeeded, word, last;
} answer;

static FILE *orders, *answers;

static void give_up(const char *cause) {
  printf("FAILED: %s\n", cause);
  exit(1);
}

static answer ask(unsigned order, unsigned first, unsigned second) {
  answer given;
  if (fprintf(orders, "%x %x %x\n", order, first, second) < 0 || fflush(orders) ||
      fscanf(answers, "%u %u %u", &given.succeeded, &given.word, &given.last) != 3) {
    give_up("the simulator stopped");
  }
  return given;
}

static int write_register(void *context, uint32_t offset, uint32_t value) {
  (void)context;
  return !ask(WRITE, offset, value).succeeded;
}

static int read_register(void *context, uint32_t offset, uint32_t *value) {
  (void)context;
  const answer given = ask(READ, offset, 0);
  *value = given.word;
  return !given.succeeded;
}

static size_t write_stream(void *context, lmmse_stream stream, const uint8_t *bytes, size_t count) {
  (void)context;
  size_t moved = 0;
  for (; moved < count; moved += WORD_BYTES) {
    unsigned word = 0;
    for (size_t i = 0; i < WORD_BYTES; i++) word |= (unsigned)bytes[moved + i] << (8 * i);
    const unsigned last = moved + WORD_BYTES == count;
    if (!ask(stream == LMMSE_STREAM_TAPS ? TAPS : SAMPLES, last, word).succeeded) break;
  }
  return moved;
}

static size_t read_llrs(void *context, uint8_t *bytes, size_t count) {
  (void)context;
  size_t moved = 0;
  for (; moved < count; moved += WORD_BYTES) {
    const answer given = ask(LLRS, 0, 0);
    if (!given.succeeded) break;
    if (given.last != (moved + WORD_BYTES == count)) give_up("the output's tlast is misplaced");
    for (size_t i = 0; i < WORD_BYTES; i++) bytes[moved + i] = (uint8_t)(given.word >> (8 * i));
  }
  return moved;
}

static int read_irq(void *context) {
  (void)context;
  return ask(IRQ, 0, 0).word != 0;
}

const lmmse_platform *lmmse_open_platform(void) {
  static const lmmse_platform platform = {
      {NULL, write_register, read_register, write_stream, read_llrs}, read_irq, PATIENCE};
  signal(SIGPIPE, SIG_IGN);
  orders = fdopen(3, "w");
  answers = fdopen(4, "r");
  return orders && answers ? &platform : NULL;
}

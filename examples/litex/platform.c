/* The driver's callbacks for lmmse_litex.py on a VexRiscv, as the self-test's platform. */
#include <generated/csr.h>
#include <generated/mem.h>
#include <irq.h>
#include <system.h>

#include "lmmse_self_test.h"

typedef struct {
  void (*set_base)(uint64_t), (*set_length)(uint32_t), (*set_enable)(uint32_t);
  uint32_t (*enabled)(void), (*done)(void), (*words)(void);
} engine;

#define ENGINE(name)                                                                  \
  {lmmse_##name##_base_write,  lmmse_##name##_length_write, lmmse_##name##_enable_write, \
   lmmse_##name##_enable_read, lmmse_##name##_done_read,    lmmse_##name##_offset_read}
static const engine TAPS = ENGINE(taps), SAMPLES = ENGINE(samples), LLRS = ENGINE(llrs);

static volatile uint32_t *const registers = (volatile uint32_t *)LMMSE_REGISTERS_BASE;

static int write_register(void *context, uint32_t offset, uint32_t value) {
  (void)context;
  registers[offset / 4] = value;
  return 0;
}

static int read_register(void *context, uint32_t offset, uint32_t *value) {
  (void)context;
  *value = registers[offset / 4];
  return 0;
}

/* The first call starts the engine, and the one that finds it done returns the bytes it moved.
 * A VexRiscv's data cache writes through, so memory already holds what is to be sent. */
static size_t move(const engine *dma, const uint8_t *bytes, size_t count) {
  if (!dma->enabled()) {
    dma->set_base((uintptr_t)bytes);
    dma->set_length(count);
    dma->set_enable(1);
  }
  if (!dma->done()) return 0;
  const size_t moved = 4 * dma->words();
  dma->set_enable(0);
  return moved;
}

static size_t write_stream(void *context, lmmse_stream stream, const uint8_t *bytes, size_t count) {
  (void)context;
  return move(stream == LMMSE_STREAM_TAPS ? &TAPS : &SAMPLES, bytes, count);
}

static size_t read_llrs(void *context, uint8_t *bytes, size_t count) {
  (void)context;
  const size_t moved = move(&LLRS, bytes, count);
  if (moved) flush_cpu_dcache();
  return moved;
}

/* The processor shows a line only while it is unmasked. No handler runs, as interrupts are off. */
static int read_irq(void *context) {
  (void)context;
  return (irq_pending() >> LMMSE_INTERRUPT) & 1;
}

const lmmse_platform *lmmse_open_platform(void) {
  static const lmmse_platform platform = {
      {NULL, write_register, read_register, write_stream, read_llrs}, read_irq, 0};
  TAPS.set_enable(0);
  SAMPLES.set_enable(0);
  LLRS.set_enable(0);
  lmmse_empty_write(1);
  lmmse_ev_enable_write(1);
  irq_setie(0);
  irq_setmask(irq_getmask() | (1u << LMMSE_INTERRUPT));
  return &platform;
}

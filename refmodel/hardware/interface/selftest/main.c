/* Sends the frames of frames.c through the core, and compares every byte and counter with the
 * bit-true model's. It ends with the line PASSED and status 0, or with FAILED and status 1. */
#include <stdio.h>

#include "lmmse_self_test.h"

#define READ_CLOCKS 4 /* the fewest that the core takes to answer a read */

static const lmmse_platform *platform;
static const lmmse_io *io;

/* Each function returns 1 if all is well. */
#define FAIL(...) (printf("FAILED: " __VA_ARGS__), printf("\n"), 0)

static int read_word(uint32_t offset, uint32_t *value) {
  if (!io->read_register(io->context, offset, value)) return 1;
  return FAIL("a read of 0x%03lX was refused, or not answered", (unsigned long)offset);
}

static int write_word(uint32_t offset, uint32_t value) {
  if (!io->write_register(io->context, offset, value)) return 1;
  return FAIL("a write to 0x%03lX was refused, or not answered", (unsigned long)offset);
}

static int expect(uint32_t offset, const char *name, uint32_t due) {
  uint32_t found;
  if (!read_word(offset, &found)) return 0;
  if (found == due) return 1;
  return FAIL("%s is %lu, expected %lu", name, (unsigned long)found, (unsigned long)due);
}

/* The read of the register also gives the line time to follow. */
static int expect_interrupts(uint32_t due) {
  if (!expect(LMMSE_REG_INTERRUPTS, "interrupts", due)) return 0;
  if (!platform->read_irq || !platform->read_irq(io->context) == !due) return 1;
  return FAIL("irq is %s", due ? "low after a frame" : "high with no cause");
}

/* While a cause is pending. */
static int irq_follows_enable(void) {
  if (!write_word(LMMSE_REG_INTERRUPT_ENABLE, 0) ||
      !expect(LMMSE_REG_INTERRUPT_ENABLE, "interrupt_enable", 0)) {
    return 0;
  }
  if (platform->read_irq && platform->read_irq(io->context)) {
    return FAIL("irq is high with no interrupt enabled");
  }
  return write_word(LMMSE_REG_INTERRUPT_ENABLE, LMMSE_INTERRUPTS_FRAME_DONE_MASK);
}

/* It asks before the submission, since on some processors a refusal is an abort. */
static int submit(const lmmse_test_frame *frame) {
  for (size_t i = 0; i < frame->write_count; i++) {
    if (frame->writes[i].offset == LMMSE_REG_SUBMIT) {
      uint32_t intake;
      if (!read_word(LMMSE_REG_INTAKE, &intake)) return 0;
      if (!(intake & LMMSE_INTAKE_MAY_SUBMIT_MASK)) return FAIL("the core refuses the settings");
    }
    if (!write_word(frame->writes[i].offset, frame->writes[i].value)) return 0;
  }
  return 1;
}

static size_t send_some(lmmse_stream stream, lmmse_test_packet packet, size_t moved) {
  if (moved >= packet.length) return 0;
  return io->write_stream(io->context, stream, packet.bytes + moved, packet.length - moved);
}

static int transfer(const lmmse_test_frame *frame, uint8_t *output) {
  const size_t due = frame->output.length;
  size_t taps = 0, samples = 0, came = 0;
  uint64_t idle = 0;
  while (taps < frame->taps.length || samples < frame->samples.length || came < due) {
    const size_t before = taps + samples + came;
    uint32_t status;
    if (came < due) came += io->read_llrs(io->context, output + came, due - came);
    taps += send_some(LMMSE_STREAM_TAPS, frame->taps, taps);
    samples += send_some(LMMSE_STREAM_SAMPLES, frame->samples, samples);
    if (!read_word(LMMSE_REG_STATUS, &status)) return 0; /* for the clocks that it takes */
    idle = taps + samples + came > before ? 0 : idle + READ_CLOCKS + platform->idle_clocks;
    if (idle > frame->patience) {
      return FAIL("it hung after %lu of %lu bytes of taps, %lu of %lu of samples, "
                  "and %lu of %lu out",
                  (unsigned long)taps, (unsigned long)frame->taps.length, (unsigned long)samples,
                  (unsigned long)frame->samples.length, (unsigned long)came, (unsigned long)due);
    }
  }
  return 1;
}

static int compare(lmmse_test_packet due, const uint8_t *output) {
  for (size_t i = 0; i < due.length; i++) {
    if (output[i] == due.bytes[i]) continue;
    if (i >= due.length - LMMSE_LLR_TRAILER) {
      return FAIL("the trailer has 0x%02X: a packet in or out had the wrong length", output[i]);
    }
    return FAIL("byte %lu of output beat %lu is 0x%02X, expected 0x%02X",
                (unsigned long)(i % LMMSE_LLR_BEAT_BYTES),
                (unsigned long)(i / LMMSE_LLR_BEAT_BYTES), output[i], due.bytes[i]);
  }
  return 1;
}

static int suits_dma(const lmmse_test_frame *frame) {
  const size_t most = LMMSE_DMA_BYTES;
  const size_t lengths[] = {frame->taps.length, frame->samples.length, frame->output.length};
  for (int i = 0; most && i < 3; i++) {
    if (lengths[i] > most) return FAIL("a packet is longer than LMMSE_DMA_BYTES");
  }
  return 1;
}

static int run(const lmmse_test_frame *frame) {
  uint8_t *output = lmmse_vectors.output;
  printf("frame %lu\n", frame->number);
  /* A byte that never arrives must not pass. */
  for (size_t i = 0; i < frame->output.length; i++) output[i] = (uint8_t)~frame->output.bytes[i];
  if (!suits_dma(frame) || !write_word(LMMSE_REG_CLEAR, LMMSE_CLEAR_COUNTERS_MASK) ||
      !submit(frame) || !expect_interrupts(0) || !transfer(frame, output) ||
      !compare(frame->output, output)) {
    return 0;
  }
  for (size_t i = 0; i < lmmse_vectors.register_count; i++) {
    const lmmse_test_register *checked = &lmmse_vectors.registers[i];
    if (!expect(checked->offset, checked->name, frame->values[i])) return 0;
  }
  return expect_interrupts(LMMSE_INTERRUPTS_FRAME_DONE_MASK) && irq_follows_enable() &&
         write_word(LMMSE_REG_INTERRUPTS, LMMSE_INTERRUPTS_FRAME_DONE_MASK) && expect_interrupts(0);
}

static int run_all(void) {
  if (!(platform = lmmse_open_platform())) return FAIL("the platform cannot reach the core");
  io = &platform->io;
  if (lmmse_check_core(io) != LMMSE_OK) {
    return FAIL("the core does not answer, or is not the build of lmmse_equalizer.h");
  }
  if (lmmse_reset(io) != LMMSE_OK) return FAIL("the core refused its reset");
  int passed = write_word(LMMSE_REG_INTERRUPT_ENABLE, LMMSE_INTERRUPTS_FRAME_DONE_MASK);
  /* The first frame goes again at the end, to meet whatever the last one left behind. */
  for (size_t i = 0; passed && i <= lmmse_vectors.frame_count; i++) {
    passed = run(&lmmse_vectors.frames[i % lmmse_vectors.frame_count]);
  }
  return passed && write_word(LMMSE_REG_INTERRUPT_ENABLE, 0);
}

static unsigned counters_at_rest(void) {
  unsigned count = 0;
  for (size_t i = 0; i < lmmse_vectors.register_count; i++) {
    uint32_t any = 0;
    for (size_t n = 0; n < lmmse_vectors.frame_count; n++) any |= lmmse_vectors.frames[n].values[i];
    count += lmmse_vectors.registers[i].offset >= LMMSE_REG_COUNTERS && !any;
  }
  return count;
}

static void print_unchecked(void) {
  const unsigned long others = lmmse_vectors.frames_in_file - lmmse_vectors.frame_count;
  printf("not checked:\n");
  if (others) printf("  the file's other frames, of which there are %lu\n", others);
  printf("  that a counter counts, for the %u that these frames leave at 0\n", counters_at_rest());
  if (!platform->read_irq) printf("  the line irq, which this platform cannot see\n");
  if (LMMSE_TRACKER) printf("  the taps that can be read back\n");
  printf("  frames in flight together, chosen stalls, resets, bad packets and inner signals\n");
  printf("  priors and known symbols, unless these frames have them\n");
  printf("  the driver's scaling, packing, submission and transfer: these frames come packed\n");
  printf("  the inputs' tkeep, and the wrapper under back-pressure: regress --only dma32\n");
  printf("  the wrapper at another DATA_BITS, and timing closure\n");
}

int main(void) {
  printf("self-test from %s\n", lmmse_vectors.file);
  if (!run_all()) return 1;
  print_unchecked();
  printf("PASSED\n");
  return 0;
}

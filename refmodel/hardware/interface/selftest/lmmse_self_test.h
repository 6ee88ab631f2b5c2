/* The self-test is main.c, frames.c and driver/lmmse_io.c, with one file of yours that defines
 * lmmse_open_platform. It is C11, and needs printf but no floating point and no heap. */
#ifndef LMMSE_SELF_TEST_H
#define LMMSE_SELF_TEST_H

#include "lmmse_driver.h"

typedef struct {
  lmmse_io io;
  int (*read_irq)(void *context); /* the line's level; null if the processor cannot see it */
  /* The fewest of the core's clocks in a call of read_llrs that moves nothing; 0 will do.
   * The test has no timer, and tells a hang by counting such calls. */
  uint32_t idle_clocks;
} lmmse_platform;

/* It must leave any DMA engine stopped and empty. Null if the core cannot be reached. */
const lmmse_platform *lmmse_open_platform(void);

/* The rest is between main.c and frames.c. */

#ifndef LMMSE_ALIGNED
#define LMMSE_ALIGNED _Alignas(64) /* every packet; it may also name a section that DMA reaches */
#endif

typedef struct {
  uint32_t offset, value;
} lmmse_test_write;

typedef struct {
  uint32_t offset;
  const char *name;
} lmmse_test_register;

typedef struct {
  const uint8_t *bytes;
  size_t length; /* 0 for a packet that is not sent */
} lmmse_test_packet;

typedef struct {
  unsigned long number; /* in the vector file */
  uint32_t patience;    /* the clocks in which a core that moves nothing has hung */
  const lmmse_test_write *writes;
  size_t write_count;
  lmmse_test_packet taps, samples, output;
  const uint32_t *values; /* of the registers afterwards */
} lmmse_test_frame;

typedef struct {
  const char *file;
  unsigned long frames_in_file;
  const lmmse_test_frame *frames;
  size_t frame_count;
  const lmmse_test_register *registers;
  size_t register_count;
  uint8_t *output; /* room for the longest */
} lmmse_test_vectors;

extern const lmmse_test_vectors lmmse_vectors;

#endif

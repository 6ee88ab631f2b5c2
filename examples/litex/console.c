/* All that picolibc needs of simulate.py's system: a UART, and a way to end the simulation. */
#include <generated/csr.h>
#include <stdio.h>
#include <unistd.h>

static int put(char character, FILE *file) {
  (void)file;
  while (uart_txfull_read()) continue;
  uart_rxtx_write((unsigned char)character);
  return (unsigned char)character;
}

static FILE console = FDEV_SETUP_STREAM(put, NULL, NULL, _FDEV_SETUP_WRITE);
FILE *const stdout = &console;

void _exit(int status) {
  while (!uart_txempty_read()) continue;
  main_ending_write(status ? 2 : 1);
  for (;;) continue;
}

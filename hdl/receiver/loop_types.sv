`timescale 1ns / 1ps
`default_nettype none

// What travels between the receiver's blocks. As in eq_types, each field is wide enough for any
// build.
package loop_types;
  localparam int STEP_W = 20;
  localparam int OUTPUT_W = 2;  // of the number of an encoder's output

  // The registers of the loop. They change only while no frame is submitted.
  typedef struct packed {
    logic [STEP_W-1:0] last_bit;   // of the message
    logic [STEP_W-1:0] last_step;  // of the trellis
    logic [7:0] last_pass;
    logic terminated, max_log, propagate, early_stop, every_pass;
    logic [31:0] enough;           // the size of an LLR that needs no further pass
  } loop_t;

  // An entry of the interleaver table: what one bit of the frame is.
  typedef enum logic [1:0] {
    CODED,  // the value is {step, output}
    SPARE,  // no bit of the code; the value tells it from the others
    KNOWN   // the value is a part of its symbol: the real one, then the imaginary one
  } kind_t;

  // What lmmse_interleaver does for one symbol.
  typedef enum logic [1:0] {SCATTER, PRIORS, POSTERIORS} job_t;

  // How the decoder makes a row of path metrics. One bit tells the two backward ways.
  localparam int BACKWARD_BIT = 2;
  typedef enum logic [2:0] {OPEN, RESTORE, FORWARD, CLOSE = 3'd4, BACKWARD} row_t;

  // A polynomial is given in octal digits, as 133 is in the literature.
  function automatic int polynomial(input int digits);
    polynomial = 64 * (digits / 100) + 8 * ((digits / 10) % 10) + (digits % 10);
  endfunction

  function automatic bit is_octal(input int digits);
    is_octal = digits >= 0 && digits <= 177 && ((digits / 10) % 10) < 8 && (digits % 10) < 8;
  endfunction
endpackage

`default_nettype wire

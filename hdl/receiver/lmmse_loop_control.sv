`timescale 1ns / 1ps
`default_nettype none

// The order of a frame's work: load it, then equalize, decode and, unless that is the end,
// propagate. Each output named for a phase starts it, and `idle` is of all the blocks that work.
module lmmse_loop_control (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire loop_types::loop_t loop,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic              settings_valid,
    output      logic              settings_used,
    input  wire logic              idle,
    input  wire logic              settled,  // after the decoder

    output      logic       load,
    output      logic       equalize,
    output      logic       decode,
    output      logic       send,
    output      logic       propagate,
    output      logic       sending,
    output      logic [7:0] pass,      // from 0
    output      logic       last_pass  // with `send`
);
  typedef enum logic [2:0] {WAIT, OPEN, LOAD, EQUALIZE, DECODE, SEND, PROPAGATE, CLOSE} phase_t;

  phase_t phase_q, next, after_sending;
  logic entered_q, idle_q, advance, stops;
  assign stops = pass == loop.last_pass || loop.early_stop && settled;
  assign advance = idle_q && (phase_q != WAIT || settings_valid);
  always_comb begin
    if (loop.propagate) after_sending = PROPAGATE;
    else after_sending = EQUALIZE;
    next = WAIT;
    case (phase_q)
      WAIT: next = OPEN;  // the settings take that long to reach every block
      OPEN: next = LOAD;
      LOAD, PROPAGATE: next = EQUALIZE;
      EQUALIZE: next = DECODE;
      DECODE: begin
        if (stops || loop.every_pass) next = SEND;
        else next = after_sending;
      end
      SEND: begin
        if (last_pass) next = CLOSE;
        else next = after_sending;
      end
      default: ;
    endcase
  end

  assign load = entered_q && phase_q == LOAD;
  assign equalize = entered_q && phase_q == EQUALIZE;
  assign decode = entered_q && phase_q == DECODE;
  assign send = entered_q && sending;
  assign propagate = entered_q && phase_q == PROPAGATE;
  assign settings_used = entered_q && phase_q == CLOSE;
  assign sending = phase_q == SEND;
  always_ff @(posedge clk) begin
    {entered_q, idle_q} <= {advance, idle && !advance && !entered_q};
    if (advance) phase_q <= next;
    if (advance && phase_q == DECODE) last_pass <= stops;
    if (advance && next == EQUALIZE) pass <= phase_q == LOAD ? '0 : pass + 1'b1;
    if (rst) begin
      phase_q <= WAIT;
      {entered_q, idle_q} <= '0;
    end
  end
endmodule

`default_nettype wire

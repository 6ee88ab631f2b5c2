`timescale 1ns / 1ps
`default_nettype none

// The order of a frame's work: load it, then equalize, decode and, unless that is the end,
// propagate. With a tracker, the symbols are mapped and looked at after the load and each decoding.
// Each output named for a phase starts it, and `idle` is of all the blocks that work.
// Every output is a register.
module lmmse_loop_control #(
    parameter bit TRACKS = 0
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire loop_types::loop_t loop,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic              settings_valid,
    output      logic              settings_used,
    input  wire logic              idle,
    input  wire logic              settled,  // after the decoder
    input  wire logic              looks_again,  // the tracker, after each decoding

    output      logic       load,
    output      logic       map,
    output      logic       look,
    output      logic       first_look,  // from `load` until the first `equalize`
    output      logic       equalize,
    output      logic       decode,
    output      logic       send,
    output      logic       propagate,
    output      logic       sending,
    output      logic [7:0] pass,      // from 0
    output      logic       last_pass  // with `send`
);
  typedef enum logic [3:0] {
    WAIT, OPEN, LOAD, EQUALIZE, DECODE, SEND, PROPAGATE, CLOSE, MAP, LOOK
  } phase_t;

  phase_t phase_q, next, after_looking, after_sending;
  logic entered_q, idle_q, advance, stops;
  assign stops = pass == loop.last_pass || (loop.early_stop && settled);
  assign advance = idle_q && (phase_q != WAIT || settings_valid);
  always_comb begin
    if (loop.propagate && !first_look) after_looking = PROPAGATE;
    else after_looking = EQUALIZE;
    if (TRACKS && (first_look || looks_again)) after_sending = MAP;
    else after_sending = after_looking;
    next = WAIT;
    case (phase_q)
      WAIT: next = OPEN;  // the settings take that long to reach every block
      OPEN: next = LOAD;
      LOAD: next = after_sending;
      MAP: next = LOOK;
      LOOK: next = after_looking;
      PROPAGATE: next = EQUALIZE;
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

  always_ff @(posedge clk) begin
    entered_q <= advance;
    idle_q <= idle && !advance && !entered_q;  // `idle` is stale for two clocks after a start
    load <= advance && next == LOAD;
    map <= advance && next == MAP;
    look <= advance && next == LOOK;
    equalize <= advance && next == EQUALIZE;
    decode <= advance && next == DECODE;
    send <= advance && next == SEND;
    propagate <= advance && next == PROPAGATE;
    settings_used <= advance && next == CLOSE;
    if (advance) begin
      phase_q <= next;
      sending <= next == SEND;
      if (phase_q == DECODE) last_pass <= stops;
      if (next == LOAD) first_look <= 1'b1;
      if (next == EQUALIZE) begin
        pass <= first_look ? '0 : pass + 1'b1;
        first_look <= 1'b0;
      end
    end
    if (rst) begin
      phase_q <= WAIT;
      entered_q <= 1'b0;
      idle_q <= 1'b0;
      load <= 1'b0;
      map <= 1'b0;
      look <= 1'b0;
      equalize <= 1'b0;
      decode <= 1'b0;
      send <= 1'b0;
      propagate <= 1'b0;
      settings_used <= 1'b0;
      sending <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a frame's settings stay until they are used"))
      check_settings (.clk, .rst, .holds(settings_valid || phase_q == WAIT || phase_q == CLOSE));
`endif
endmodule

`default_nettype wire

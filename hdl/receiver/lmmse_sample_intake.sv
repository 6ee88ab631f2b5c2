`timescale 1ns / 1ps
`default_nettype none

// Takes a frame's packet of samples from `load` on, padded or cut to its length.
module lmmse_sample_intake #(
    parameter int PERIOD_W = 9, SAMPLES_W = 32
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t settings,  // from a clock before `load`
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                load,
    output      logic                idle,  // low from a clock after it
    output      logic                too_short,
    output      logic                too_long,

    input  wire logic                 tvalid,
    output      logic                 tready,
    input  wire logic [SAMPLES_W-1:0] tdata,
    input  wire logic                 tlast,

    output      logic                 heard_valid,
    output      logic [PERIOD_W-1:0]  heard_period,
    output      logic [SAMPLES_W-1:0] heard,
    output      logic [PERIOD_W-1:0]  last_period
);
  // The framer takes every beat up to tlast, so the port's ready can be a register of its own.
  logic padding, unused_last;
  /* verilator lint_off UNUSEDSIGNAL */
  logic framer_ready;
  /* verilator lint_on UNUSEDSIGNAL */
  assign heard = padding ? '0 : tdata;
  always_ff @(posedge clk) begin
    last_period <= settings.symbols[PERIOD_W-1:0] + PERIOD_W'(settings.tail) - 1'b1;
    if (tvalid && tlast) tready <= 1'b0;
    if (load) tready <= 1'b1;
    if (rst) tready <= 1'b0;
  end
  lmmse_framer #(.INDEX_W(PERIOD_W)) framer (
      .clk, .rst, .start(load), .last_index(last_period), .endless(1'b0), .room(1'b1), .idle,
      .tvalid, .tready(framer_ready), .tlast, .beat(heard_valid), .padding, .last(unused_last),
      .index(heard_period), .too_short, .too_long);

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("the port takes the samples that the framer takes"))
      check_ready (.clk, .rst, .holds(tready == framer_ready));
`endif
endmodule

`default_nettype wire

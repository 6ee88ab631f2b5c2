`timescale 1ns / 1ps
`default_nettype none

// A block's resets. A write to the register `reset` acts as one clock of `aresetn`, but spares the
// bus, which must answer it, and the tables, so that a dropped frame can simply be sent again.
//
// One clock of reset arrives at three times, so that the pin need not reach the whole block in one:
//
//   clock                    0  1  2  3
//   bus_rst, port_rst        1  .  .  .   AXI wants each valid low from the next clock on
//   rst, table_rst           .  1  1  .   a register, which the tools may copy for its many loads
//   a stage's own register   .  .  1  1   the pipelined stages are large, and lie far apart
//
// In each gap, logic that is not yet reset can hand work to logic that already is. So the streams'
// ports take both `port_rst` and `rst`, and `rst` lasts into the stages' first clock.
// A write on the bus takes effect at clock 3 at the earliest, when `rst` is over.
module lmmse_resets (
    input  wire logic clk,
    input  wire logic aresetn,
    input  wire logic reset_written,

    output      logic bus_rst,    // by `aresetn` alone, at once
    output      logic table_rst,  // by `aresetn` alone, at the time of `rst`
    output      logic port_rst,   // by either, as `rst` is
    output      logic rst
);
  logic written_q;
  assign bus_rst = !aresetn;
  assign port_rst = bus_rst || written_q;
  always_ff @(posedge clk) written_q <= reset_written && !bus_rst;

  lmmse_reset of_tables (.clk, .port_rst(bus_rst), .rst(table_rst));
  lmmse_reset of_frames (.clk, .port_rst, .rst);
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// A block's resets. A write to the register `reset` acts as one clock of `aresetn`, but spares the
// bus, which must answer it, and the tables, so that a dropped frame can simply be sent again.
module lmmse_resets (
    input  wire logic clk,
    input  wire logic aresetn,
    input  wire logic reset_written,

    output      logic bus_rst,    // by `aresetn` alone, at once
    output      logic table_rst,  // by `aresetn` alone, at the time of `rst`
    output      logic port_rst,   // by either; lmmse_reset describes these two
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

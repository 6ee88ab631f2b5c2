`timescale 1ns / 1ps
`default_nettype none

// A word for each slot. One that is written can be read at the next clock, without a clock.
module lmmse_slot_registers #(
    parameter int WIDTH = 1, SLOTS = 1,
    parameter int SLOT_W = eq_fmt::index_bits(SLOTS)  // of the ports, which may have spare bits
) (
    input  wire logic              clk,
    input  wire logic              write,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [SLOT_W-1:0] write_slot,
    input  wire logic [WIDTH-1:0]  write_data,
    input  wire logic [SLOT_W-1:0] read_slot,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic [WIDTH-1:0]  read_data
);
  generate
    if (SLOTS == 1) begin : g_one
      always_ff @(posedge clk) if (write) read_data <= write_data;
    end else begin : g_several
      localparam int W = $clog2(SLOTS);
      (* ram_style = "distributed" *) logic [WIDTH-1:0] words_q[2**W];
      always_ff @(posedge clk) if (write) words_q[write_slot[W-1:0]] <= write_data;
      assign read_data = words_q[read_slot[W-1:0]];
    end
  endgenerate
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// lmmse_held_delay's registers. Each is loaded in the last clock for which the one before is held.
module lmmse_held_registers #(
    parameter int WIDTH = 1,
    parameter int FOLD = 2,
    parameter int CLOCKS = 1
) (
    input  wire logic             clk,
    input  wire logic             start,  // the first of the FOLD clocks for which `in` is held
    input  wire logic [WIDTH-1:0] in,
    output      logic [WIDTH-1:0] out
);
  localparam int REGISTERS = (CLOCKS + FOLD - 1) / FOLD;

  genvar i;
  generate
    for (i = 0; i < REGISTERS; i++) begin : g_register
      logic load;
      logic [WIDTH-1:0] value_q;
      if (i == 0) begin : g_first
        lmmse_delay #(.WIDTH(1), .CLOCKS((CLOCKS - 1) % FOLD)) delay (.clk, .in(start), .out(load));
        always_ff @(posedge clk) if (load) value_q <= in;
      end else begin : g_later
        lmmse_delay #(.WIDTH(1), .CLOCKS(FOLD)) delay (.clk, .in(g_register[i-1].load), .out(load));
        always_ff @(posedge clk) if (load) value_q <= g_register[i-1].value_q;
      end
    end
  endgenerate
  assign out = g_register[REGISTERS-1].value_q;
endmodule

`default_nettype wire

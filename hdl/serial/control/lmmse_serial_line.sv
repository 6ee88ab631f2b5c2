`timescale 1ns / 1ps
`default_nettype none

// One line of the decoded program. Combinational; synthesis keeps only the fields that are used.
module lmmse_serial_line (
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::code_t               code,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [serial_types::NUMBER_W-1:0] number,
    output      serial_types::line_t               line
);
  localparam int W = serial_types::LINE_W;

  logic [serial_types::LINES*W-1:0] all;
  logic [W-1:0] lines[serial_types::LINES];
  assign all = code.lines;
  genvar n;
  generate
    if ($bits(line) != W) begin : g_check_width
      $error("serial_types: LINE_W must be the width of line_t");
    end
    for (n = 0; n < serial_types::LINES; n++) begin : g_line
      assign lines[n] = all[n*W+:W];
    end
  endgenerate
  assign line = lines[number];
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// One modulation's row of a table with sixteen entries for each: COUNT of them, from FIRST on.
// Combinational, of plain multiplexers, so that synthesis sees which bits never change.
module lmmse_constellation_rom #(
    parameter int WIDTH = 1, FIRST = 0, COUNT = 16,
    parameter logic [eq_pkg::MODULATIONS*16*WIDTH-1:0] TABLE = '0
) (
    input  wire logic [eq_pkg::MODULATION_W-1:0] modulation,
    output      logic [COUNT*WIDTH-1:0]          entries
);
  genvar m;
  generate
    for (m = 0; m < eq_pkg::MODULATIONS; m++) begin : g_row
      localparam logic [COUNT*WIDTH-1:0] ROW = TABLE[(16*m+FIRST)*WIDTH+:COUNT*WIDTH];
      logic [COUNT*WIDTH-1:0] so_far;
      if (m == 0) begin : g_first
        assign so_far = ROW;
      end else begin : g_later
        assign so_far = int'(modulation) == m ? ROW : g_row[m-1].so_far;
      end
    end
  endgenerate
  assign entries = g_row[eq_pkg::MODULATIONS-1].so_far;
endmodule

`default_nettype wire

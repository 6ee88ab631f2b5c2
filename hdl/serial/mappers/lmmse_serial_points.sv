`timescale 1ns / 1ps
`default_nettype none

// The points of every constellation: a memory for the table that the host loads, and constants
// for eq_pkg's, with sixteen words for each. A point comes out two clocks after its location.
module lmmse_serial_points (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::table_write_t          write,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [eq_pkg::MODULATION_W-1:0]     modulation,
    input  wire logic [serial_types::LOCATION_W-1:0] location,
    output      logic [2*eq_pkg::POINT_W-1:0]        point,
    output      logic [eq_pkg::POINT_ENERGY_W-1:0]   point_energy,
    output      logic [eq_pkg::METRIC_ENERGY_W-1:0]  metric_energy
);
  localparam int POINT_W = eq_pkg::POINT_W, ENERGY_W = eq_pkg::POINT_ENERGY_W;
  localparam int METRIC_W = eq_pkg::METRIC_ENERGY_W, W = 2 * POINT_W + ENERGY_W + METRIC_W;
  localparam int NAMED_W = $clog2(16 * eq_pkg::MODULATIONS);

  logic [W-1:0] named[2**NAMED_W];
  genvar n;
  generate
    for (n = 0; n < 2 ** NAMED_W; n++) begin : g_word
      if (n < 16 * eq_pkg::MODULATIONS) begin : g_point
        localparam int ROW = n / 16, LEVELS = int'(eq_pkg::LEVELS[2*ROW+:2]);
        localparam int COLUMN = eq_pkg::AXES[2*ROW+:2] == 2 ?
            (n & 8) + ((n % 8) >> (3 - LEVELS)) : (n % 16) >> (4 - LEVELS);
        localparam int INDEX = 16 * ROW + COLUMN;
        assign named[n] = {
          eq_pkg::POINT_IMAGINARIES[INDEX*POINT_W+:POINT_W],
          eq_pkg::POINT_REALS[INDEX*POINT_W+:POINT_W],
          eq_pkg::POINT_ENERGIES[INDEX*ENERGY_W+:ENERGY_W],
          eq_pkg::METRIC_ENERGIES[INDEX*METRIC_W+:METRIC_W]
        };
      end else begin : g_none
        assign named[n] = '0;
      end
    end
  endgenerate

  logic [W-1:0] written, loaded_2, named_2, word_2;
  assign written = {
    write.im[POINT_W-1:0], write.re[POINT_W-1:0], write.point_energy[ENERGY_W-1:0],
    write.metric_energy[METRIC_W-1:0]
  };
  lmmse_ram #(.WIDTH(W), .DEPTH(2 ** serial_types::LOCATION_W)) loaded (
      .clk, .write(write.valid), .write_slot(1'b0), .write_index(write.location),
      .write_data(written), .read(1'b1), .read_slot(1'b0), .read_index(location),
      .read_data(loaded_2));

  logic [NAMED_W-1:0] index_1;
  logic is_loaded_1, is_loaded_2;
  always_ff @(posedge clk) begin
    index_1 <= NAMED_W'({modulation, location[7:4]});
    named_2 <= named[index_1];
    is_loaded_1 <= int'(modulation) == eq_pkg::LOADED_TABLE;
    is_loaded_2 <= is_loaded_1;
  end
  assign word_2 = is_loaded_2 ? loaded_2 : named_2;
  assign metric_energy = word_2[0+:METRIC_W];
  assign point_energy = word_2[METRIC_W+:ENERGY_W];
  assign point = word_2[METRIC_W+ENERGY_W+:2*POINT_W];
endmodule

`default_nettype wire

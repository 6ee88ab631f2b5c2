`timescale 1ns / 1ps
`default_nettype none

// The points of every constellation in one memory: the table that the host loads, and above it
// eq_pkg's, with sixteen words for each. A point comes out two clocks after its location.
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

  (* ram_style = "block", no_rw_check *) logic [W-1:0] words_q[512];
  genvar n;
  generate
    for (n = 0; n < 16 * eq_pkg::MODULATIONS; n++) begin : g_named
      localparam int LEVELS = int'(eq_pkg::LEVELS[n/16*2+:2]);
      localparam int PLACE = n / 16 * 16 +
          (eq_pkg::AXES[n/16*2+:2] == 2 ? (n & 8) + (n % 8 >> 3 - LEVELS) : n % 16 >> 4 - LEVELS);
      localparam logic [W-1:0] WORD = {
        eq_pkg::POINT_IMAGINARIES[PLACE*POINT_W+:POINT_W],
        eq_pkg::POINT_REALS[PLACE*POINT_W+:POINT_W],
        eq_pkg::POINT_ENERGIES[PLACE*ENERGY_W+:ENERGY_W],
        eq_pkg::METRIC_ENERGIES[PLACE*METRIC_W+:METRIC_W]
      };
      initial words_q[256+n] = WORD;
    end
  endgenerate

  logic [8:0] address;
  logic [W-1:0] word_q;
  assign address = int'(modulation) == eq_pkg::LOADED_TABLE ? {1'b0, location} :
      {1'b1, modulation, location[7:4]};
  always @(posedge clk) begin
    if (write.valid) begin
      words_q[{1'b0, write.location}] <= {
        write.im[POINT_W-1:0], write.re[POINT_W-1:0], write.point_energy[ENERGY_W-1:0],
        write.metric_energy[METRIC_W-1:0]
      };
    end
    word_q <= words_q[address];
    {point, point_energy, metric_energy} <= word_q;
  end
endmodule

`default_nettype wire

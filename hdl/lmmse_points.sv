// A modulation's two axes of eight points, and their energies. Combinational.
module lmmse_points #(
    parameter int ENERGY_W = eq_pkg::POINT_ENERGY_W,
    parameter logic [eq_pkg::MODULATIONS*16*ENERGY_W-1:0] ENERGIES = eq_pkg::POINT_ENERGIES,
    localparam int POINTS_W = 16 * eq_pkg::POINT_W
) (
    input  logic [eq_pkg::MODULATION_W-1:0] modulation,
    output logic [            POINTS_W-1:0] point_re,
    output logic [            POINTS_W-1:0] point_im,
    output logic [         16*ENERGY_W-1:0] energy
);
  localparam int ROWS = eq_pkg::MODULATIONS, ENERGIES_W = 16 * ENERGY_W;
  localparam logic [ROWS*POINTS_W-1:0] REALS = eq_pkg::POINT_REALS;
  localparam logic [ROWS*POINTS_W-1:0] IMAGINARIES = eq_pkg::POINT_IMAGINARIES;

  // Plain multiplexers, so that synthesis sees which bits never change.
  function automatic logic [ENERGIES_W+2*POINTS_W-1:0] row(input logic [eq_pkg::MODULATION_W-1:0] chosen);
    row = '0;
    for (int m = 0; m < ROWS; m++) begin
      if (int'(chosen) == m) begin
        row = {
          ENERGIES[m*ENERGIES_W+:ENERGIES_W],
          IMAGINARIES[m*POINTS_W+:POINTS_W],
          REALS[m*POINTS_W+:POINTS_W]
        };
      end
    end
  endfunction

  assign {energy, point_im, point_re} = row(modulation);
endmodule

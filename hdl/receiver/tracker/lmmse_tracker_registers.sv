`timescale 1ns / 1ps
`default_nettype none

// The tracker's registers. None takes a write while a frame is submitted. Those that tell of the
// last frame read zero unless it is done, and no other has been submitted since.
module lmmse_tracker_registers #(
    parameter int TRACKED_SETS = 16, TAP_INDEX_W = 7
) (
    input  wire logic clk,
    input  wire logic rst,        // of the settings
    input  wire logic frame_rst,  // of what was found

    input  wire logic                         write_valid,  // these six are lmmse_axil's
    input  wire eq_types::write_t             write,
    output      logic                         write_ok,
    input  wire logic [eq_pkg::ADDRESS_W-1:0] read_address,
    output      logic [31:0]                  read_data,
    output      logic                         read_ok,

    input  wire logic                     busy,
    output      logic                     may_submit,
    output      tracker_types::tracking_t tracking,

    input  wire logic                                 done,  // with a frame
    input  wire logic [7:0]                           pass,
    input  wire logic [tracker_pkg::INPUT_GAIN_W-1:0] gain,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t                  told,
    input  wire logic [eq_pkg::TAP_BEAT_W-1:0]        tap,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [TAP_INDEX_W-1:0]               last_tap,
    output      logic [TAP_INDEX_W-1:0]               wanted_tap
);
  localparam int DOPPLER_W = tracker_pkg::DOPPLER_W, TAP_W = eq_pkg::TAP_W;

  logic [31:0] doppler_q, sweeps_q, wanted_q;
  logic to_doppler_q, to_sweeps_q, to_wanted_q, found_q, has_tap_q;
  assign write_ok = to_doppler_q || to_sweeps_q || to_wanted_q;
  assign tracking.doppler = doppler_q[DOPPLER_W-1:0];
  assign tracking.first_sweeps = sweeps_q[tracker_pkg::FIRST_BIT+:tracker_pkg::FIRST_W];
  assign tracking.later_sweeps = sweeps_q[tracker_pkg::LATER_BIT+:tracker_pkg::LATER_W];
  assign wanted_tap = wanted_q[TAP_INDEX_W-1:0];
  always_ff @(posedge clk) begin
    to_doppler_q <= !busy && write.address == tracker_pkg::REG_DOPPLER;
    to_sweeps_q <= !busy && write.address == tracker_pkg::REG_SWEEPS;
    to_wanted_q <= !busy && write.address == tracker_pkg::REG_TAP_NUMBER;
    if (write_valid && to_doppler_q) doppler_q <= (doppler_q & ~write.mask) | write.data;
    if (write_valid && to_sweeps_q) sweeps_q <= (sweeps_q & ~write.mask) | write.data;
    if (write_valid && to_wanted_q) wanted_q <= (wanted_q & ~write.mask) | write.data;
    may_submit <= (doppler_q >> DOPPLER_W) == 0 && (sweeps_q & ~tracker_pkg::SWEEPS_MASK) == 0 &&
        tracking.first_sweeps != 0;
    found_q <= (done || found_q) && !frame_rst;
    has_tap_q <= wanted_q <= 32'(last_tap);
    if (rst) begin
      doppler_q <= '0;
      sweeps_q <= '0;
      wanted_q <= '0;
    end
  end

  logic [31:0] finding;
  logic is_finding;
  always_comb begin
    is_finding = 1'b1;
    finding = '0;
    case (read_address)
      tracker_pkg::REG_PASSES: finding = 32'(pass) + 1;
      tracker_pkg::REG_FOUND_GAIN: finding = 32'(gain);
      tracker_pkg::REG_FOUND_NOISE: finding = told.noise;
      tracker_pkg::REG_FOUND_EXPONENT: finding = 32'(told.noise_exponent);
      tracker_pkg::REG_FOUND_TAPS: finding = 32'(last_tap) + 1;
      tracker_pkg::REG_TAP_REAL: if (has_tap_q) finding = 32'($signed(tap[0+:TAP_W]));
      tracker_pkg::REG_TAP_IMAGINARY: begin
        if (has_tap_q) finding = 32'($signed(tap[eq_pkg::TAP_LANE_W+:TAP_W]));
      end
      default: is_finding = 1'b0;
    endcase
  end

  always_ff @(posedge clk) begin
    read_ok <= 1'b1;
    case (read_address)
      tracker_pkg::REG_TRACKED_SETS: read_data <= TRACKED_SETS;
      tracker_pkg::REG_DOPPLER: read_data <= doppler_q;
      tracker_pkg::REG_SWEEPS: read_data <= sweeps_q;
      tracker_pkg::REG_TAP_NUMBER: read_data <= wanted_q;
      default: begin
        read_ok <= is_finding;
        read_data <= (found_q && !busy) ? finding : '0;
      end
    endcase
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The registers `reset`, `intake`, `scratch` and `epoch`, which keep a host in step with the core.
module lmmse_host_registers (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic             write_valid,
    input  wire eq_types::write_t write,
    output      logic             acceptable,  // the write is to one of these

    input  wire logic servable,  // a write to `submit` would be taken
    input  wire logic taps_valid,  // these four are the block's ports
    input  wire logic taps_ready,
    input  wire logic taps_last,
    input  wire logic samples_valid,

    output      logic        reset_written,
    output      logic [31:0] intake,
    output      logic [31:0] scratch,
    output      logic [31:0] epoch
);
  localparam int BEATS_W = eq_pkg::TAP_BEATS_W;

  logic to_reset_q, to_scratch_q;
  assign acceptable = to_reset_q || to_scratch_q;
  assign reset_written = write_valid && to_reset_q && write.data[eq_pkg::CORE_BIT];
  always_ff @(posedge clk) begin
    to_reset_q <= write.address == eq_pkg::REG_RESET;
    to_scratch_q <= write.address == eq_pkg::REG_SCRATCH;
    if (write_valid && to_scratch_q) scratch <= (scratch & ~write.mask) | write.data;
    if (rst) scratch <= '0;
  end

  // No reset clears it, so a host can tell that one has happened. It may start from any value.
  logic [31:0] epoch_q;
  initial epoch_q = '0;
  always @(posedge clk) if (rst) epoch_q <= epoch_q + 1'b1;
  assign epoch = epoch_q;

  // A packet that was cut between two sets of taps raises no flag, so the host compares its length.
  logic tap_taken_q, tap_last_q, in_packet_q;
  logic [BEATS_W-1:0] tap_beats_q;
  always_ff @(posedge clk) begin
    tap_taken_q <= taps_valid && taps_ready;
    tap_last_q <= taps_last;
    if (tap_taken_q) begin
      tap_beats_q <= in_packet_q ? tap_beats_q + 1'b1 : BEATS_W'(1);
      in_packet_q <= !tap_last_q;
    end
    if (rst) begin
      tap_beats_q <= '0;
      in_packet_q <= 1'b0;
    end
  end

  logic servable_q, offered_q;
  always_ff @(posedge clk) begin
    servable_q <= servable;
    offered_q <= taps_valid || samples_valid;
  end
  assign intake = (32'(servable_q) << eq_pkg::MAY_SUBMIT_BIT) |
      (32'(offered_q) << eq_pkg::BEAT_OFFERED_BIT) | (32'(tap_beats_q) << eq_pkg::TAP_BEATS_BIT);
endmodule

`default_nettype wire

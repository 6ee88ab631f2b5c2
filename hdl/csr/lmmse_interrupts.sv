`timescale 1ns / 1ps
`default_nettype none

// The registers `interrupts` and `interrupt_enable`. `irq` is high while they share a set bit.
module lmmse_interrupts (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic enable_rst,  // not by software, so that a driver's recovery keeps the enables

    input  wire logic             write_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::write_t write,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic             acceptable,  // the write is to one of these

    input  wire logic frame_done,
    input  wire logic flag_raised,

    output      logic [31:0] pending,
    output      logic [31:0] enabled,
    output      logic        irq
);
  localparam int CAUSES = 2;

  logic to_pending_q, to_enabled_q;
  logic [CAUSES-1:0] pending_q, enabled_q, raised, lowered;
  assign acceptable = to_pending_q || to_enabled_q;
  assign raised[eq_pkg::FRAME_DONE_BIT] = frame_done;
  assign raised[eq_pkg::FLAG_RAISED_BIT] = flag_raised;
  assign lowered = (write_valid && to_pending_q) ? write.data[CAUSES-1:0] : '0;
  assign pending = 32'(pending_q);
  assign enabled = 32'(enabled_q);

  always_ff @(posedge clk) begin
    to_pending_q <= write.address == eq_pkg::REG_INTERRUPTS;
    to_enabled_q <= write.address == eq_pkg::REG_INTERRUPT_ENABLE;
    pending_q <= (pending_q & ~lowered) | raised;  // an event in the clock of a write is kept
    if (write_valid && to_enabled_q && write.mask[0]) enabled_q <= write.data[CAUSES-1:0];
    irq <= (pending_q & enabled_q) != 0;
    if (enable_rst) enabled_q <= '0;
    if (rst) begin
      pending_q <= '0;
      irq <= 1'b0;
    end
  end
endmodule

`default_nettype wire

// An instance of one of our tops may leave out `irq`, at which Verilator would otherwise stop.
`ifdef VERILATOR
`verilator_config
lint_off -rule PINMISSING -file "*" -match "*missing pin: 'irq'*lmmse_equalizer.sv:*"
lint_off -rule PINMISSING -file "*" -match "*missing pin: 'irq'*lmmse_equalizer_dma.v:*"
lint_off -rule PINMISSING -file "*" -match "*missing pin: 'irq'*turbo_receiver.sv:*"
`verilog
`endif

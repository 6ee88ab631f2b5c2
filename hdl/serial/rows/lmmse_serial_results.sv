`timescale 1ns / 1ps
`default_nettype none

// Each slot's latest value of every computed scalar. A word comes out two clocks after its number.
module lmmse_serial_results #(
    parameter int SLOTS = 1, WIDTH = 50
) (
    input  wire logic clk,

    input  wire logic                            valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [serial_types::SLOT_W-1:0] slot,
    input  wire serial_types::operand_t          signal,
    input  wire logic [WIDTH-1:0]                result,

    input  wire logic [serial_types::SLOT_W-1:0] read_slot,
    input  wire logic [serial_types::ID_W-1:0]   read_id,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic [WIDTH-1:0]                word
);
  localparam int SIGNALS = serial_program::FIRST_GIVEN, INDEX_W = $clog2(SIGNALS);
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS);

  lmmse_ram #(.WIDTH(WIDTH), .DEPTH(SIGNALS), .SLOTS(SLOTS)) memory (
      .clk, .write(valid && int'(signal.id) < SIGNALS), .write_slot(slot[SLOT_W-1:0]),
      .write_index(signal.id[INDEX_W-1:0]), .write_data(result), .read(1'b1),
      .read_slot(read_slot[SLOT_W-1:0]), .read_index(read_id[INDEX_W-1:0]), .read_data(word));
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Keeps each slot's taps for a pass: a row for each receive antenna or, if they can move, for each
// turn. A step's row comes two clocks after `read`.
module lmmse_tap_store #(
    parameter int STATES = 5, RX = 1, TURNS = 260, SLOTS = 4, INDEX_W = 9, PARTS = 2,
    parameter bit MOVING = 0,
    // Derived from those above.
    parameter int SLOT_W = eq_fmt::index_bits(SLOTS), ROW_W = PARTS * STATES * eq_pkg::TAP_W,
    parameter int ROWS = MOVING ? 1 : RX
) (
    input  wire logic clk,

    input  wire logic                  write,
    input  wire logic [SLOT_W-1:0]     write_slot,
    input  wire logic [INDEX_W-1:0]    write_index,
    input  wire logic [ROWS*ROW_W-1:0] rows,

    input  wire logic               read,
    input  wire logic [SLOT_W-1:0]  read_slot,
    input  wire logic [INDEX_W-1:0] read_index,

    input  wire logic [1:0]       rx,  // these four come with the row
    input  wire logic             masked,
    input  wire logic             real_symbols,
    input  wire logic             imaginary,
    output      logic [ROW_W-1:0] row
);
  logic [ROWS*ROW_W-1:0] stored;
  logic [ROW_W-1:0] whole;
  lmmse_ram #(
      .WIDTH($bits(rows)), .DEPTH(MOVING ? TURNS : 1), .SLOTS(SLOTS), .INDEX_W(INDEX_W)
  ) memory (
      .clk, .write, .write_slot, .write_index(MOVING ? write_index : '0), .write_data(rows), .read,
      .read_slot, .read_index(MOVING ? read_index : '0), .read_data(stored));
  lmmse_mux #(.COUNT(ROWS), .WIDTH(ROW_W)) pick_row (.select(rx), .words(stored), .word(whole));
  lmmse_observation_mux #(.COUNT(STATES), .WIDTH(eq_pkg::TAP_W), .PARTS(PARTS))
      observe (.masked, .real_symbols, .imaginary, .in(whole), .out(row));
endmodule

`default_nettype wire

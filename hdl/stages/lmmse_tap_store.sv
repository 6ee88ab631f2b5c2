// Keeps each slot's taps for a pass: a row for each receive antenna or, if they can move, for each
// turn. A step's row comes two clocks after `read`, and the last four inputs come with it.
module lmmse_rows #(
    parameter int TAPS = 5, RX = 1, TURNS = 260, SLOTS = 4, INDEX_W = 9, PARTS = 2,
    parameter bit MOVING = 0,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS), ROW_W = PARTS * TAPS * eq_pkg::TAP_W,
    localparam int ROWS = MOVING ? 1 : RX
) (
    input logic clk,

    input logic                  rows_write,
    input logic [    SLOT_W-1:0] commit_slot,
    input logic [   INDEX_W-1:0] rows_index,
    input logic [ROWS*ROW_W-1:0] rows,

    input  logic               read,
    input  logic [ SLOT_W-1:0] slot,
    input  logic [INDEX_W-1:0] index,
    input  logic [        1:0] rx,
    input  logic               blind,
    input  logic               real_symbols,
    input  logic               part,
    output logic [  ROW_W-1:0] row
);
  logic [ROWS*ROW_W-1:0] stored;
  logic [ROW_W-1:0] whole;
  lmmse_ram #(ROWS * ROW_W, MOVING ? TURNS : 1, SLOTS, INDEX_W) memory (
      .clk, .write(rows_write), .write_slot(commit_slot), .write_index(MOVING ? rows_index : '0),
      .write_data(rows), .read, .read_slot(slot), .read_index(MOVING ? index : '0), .read_data(stored));
  lmmse_pick #(ROWS, ROW_W) pick (.place(rx), .words(stored), .word(whole));
  lmmse_observe #(TAPS, eq_pkg::TAP_W, PARTS) observe (.blind, .real_symbols, .part, .in(whole), .out(row));
endmodule

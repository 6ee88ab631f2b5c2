`timescale 1ns / 1ps
`default_nettype none

// Takes the groups of a row, each with a value in each lane, and gives the values back one a clock
// in the order of their states. The first comes DELAY + REPLAY_CLOCKS after the first group.
module lmmse_row_replay #(
    parameter int LANES = 1, GROUP_W = 2, WIDTH = 1,
    parameter int COMMON_W = 1,  // of what a group's lanes have in common
    parameter int DELAY = 0,
    parameter int ROW_CLOCKS = 15,  // at least, from one row to the next
    // Derived from those above.
    parameter int INDEX_W = GROUP_W + $clog2(LANES)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                   in_valid,
    input  wire logic [GROUP_W-1:0]     in_group,
    input  wire logic [LANES*WIDTH-1:0] in_values,
    input  wire logic [COMMON_W-1:0]    in_common,

    output      logic                out_valid,
    output      logic [INDEX_W-1:0]  out_index,  // its lane, above its group
    output      logic [WIDTH-1:0]    out_value,
    output      logic [COMMON_W-1:0] out_common
);
  localparam int READ_CLOCKS = decoder_schedule::READ_CLOCKS;
  localparam int REPLAY_CLOCKS = decoder_schedule::REPLAY_CLOCKS;
  // A row stays until its last value has been read.
  localparam int ROW_W = eq_fmt::index_bits((DELAY + (1 << INDEX_W)) / ROW_CLOCKS + 1);

  logic [DELAY+1:0] since_opening;
  logic reading_q, unused;
  logic [ROW_W-1:0] written_row_q, read_row_q;
  logic [INDEX_W-1:0] index_q, stored_index;
  lmmse_timeline #(.LAST(DELAY + 1))
      timeline (.clk, .rst, .start(in_valid && in_group == 0), .clocks(since_opening));
  assign unused = ^since_opening;
  always_ff @(posedge clk) begin
    if (in_valid && (&in_group)) written_row_q <= written_row_q + 1'b1;
    index_q <= reading_q ? index_q + 1'b1 : '0;
    if (&index_q) begin
      reading_q <= 1'b0;
      read_row_q <= read_row_q + 1'b1;
    end
    if (since_opening[DELAY]) reading_q <= 1'b1;
    if (rst) begin
      reading_q <= 1'b0;
      index_q <= '0;
      written_row_q <= '0;
      read_row_q <= '0;
    end
  end

  logic [LANES*WIDTH-1:0] values;
  logic [COMMON_W-1:0] common;
  logic [WIDTH-1:0] value;
  lmmse_ram #(.WIDTH(COMMON_W + LANES * WIDTH), .DEPTH(1 << (ROW_W + GROUP_W))) rows (
      .clk, .write(in_valid), .write_slot(1'b0), .write_index({written_row_q, in_group}),
      .write_data({in_common, in_values}), .read(reading_q), .read_slot(1'b0),
      .read_index({read_row_q, index_q[GROUP_W-1:0]}), .read_data({common, values}));
  lmmse_delay #(.WIDTH(INDEX_W), .CLOCKS(READ_CLOCKS))
      delay_index (.clk, .in(index_q), .out(stored_index));
  lmmse_mux #(.COUNT(LANES), .WIDTH(WIDTH))
      pick_lane (.select(2'(stored_index >> GROUP_W)), .words(values), .word(value));

  lmmse_strobe_delay #(.CLOCKS(REPLAY_CLOCKS - 1))
      delay_valid (.clk, .rst, .in(reading_q), .out(out_valid));
  lmmse_delay #(
      .WIDTH(INDEX_W + WIDTH + COMMON_W), .CLOCKS(REPLAY_CLOCKS - 1 - READ_CLOCKS)
  ) delay_out (.clk, .in({stored_index, value, common}), .out({out_index, out_value, out_common}));
endmodule

`default_nettype wire

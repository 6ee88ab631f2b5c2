`timescale 1ns / 1ps
`default_nettype none

// One lane's rows of the matrix, and its elements of the vectors, the taps and every step's gains.
// It has one row in each group of MACS. A loop over pairs reads a vector at j, for the lane that
// has that row to share; it starts in the group of i, so every lane keeps its own element from
// there.
module lmmse_row_store #(
    parameter int MACS = 8, SLOTS = 1, PARTS = 2, A_W = 25, B_W = 18,
    parameter int SIDE_W = 5,  // of a row's number in the state's memory
    parameter int HISTORY = 287, HISTORY_W = 9,
    // Derived from those above.
    parameter int GROUP_W = eq_fmt::max(SIDE_W - $clog2(MACS), 1),
    parameter int TAP_W = PARTS * eq_pkg::TAP_W, GAIN_W = PARTS * eq_pkg::GAIN_W
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire row_types::reads_t  reads,
    input  wire row_types::writes_t writes,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [GROUP_W-1:0] group,  // of its row of the state, at ADDRESS_AT

    output      logic [PARTS*A_W-1:0] vector_word,  // these two at WORD_AT
    output      logic [GAIN_W-1:0]    gain_word,
    input  wire logic                 takes_tap,    // these two a clock later
    input  wire logic [TAP_W-1:0]     passing_tap,

    // At BUS_AT.
    input  wire row_types::sources_t  sources,
    input  wire logic [PARTS*A_W-1:0] bus_a,
    input  wire logic [PARTS*B_W-1:0] bus_b,

    // At OPERANDS_AT.
    output      logic [PARTS*A_W-1:0] a,
    output      logic [PARTS*B_W-1:0] b,
    output      logic [PARTS*A_W-1:0] base,

    // At RESULT_AT.
    input  wire logic                 active,
    input  wire logic [PARTS*A_W-1:0] result
);
  localparam int GROUPS = 2 ** SIDE_W / MACS, HOMES = 4, SLOT_W = eq_fmt::index_bits(SLOTS);
  localparam int ELEMENT_W = $clog2(GROUPS) + SIDE_W, VECTOR_W = $clog2(GROUPS * HOMES);
  localparam int W = PARTS * A_W, ADDRESS_AT = row_schedule::ADDRESS_AT;

  // The state turns with `rotation`. The other vectors last one step, and do not.
  function automatic logic [VECTOR_W-1:0] in_vectors(input logic [1:0] home,
      input logic [GROUP_W-1:0] state_group, input logic [GROUP_W-1:0] other_group);
    in_vectors = VECTOR_W'({{1'b0, home} == serial_types::STATE ? state_group : other_group, home});
  endfunction

  logic [GROUP_W-1:0] read_group, written_group;
  lmmse_delay #(.WIDTH(GROUP_W), .CLOCKS(row_schedule::WORD_AT - ADDRESS_AT))
      delay_read (.clk, .in(group), .out(read_group));
  lmmse_delay #(.WIDTH(GROUP_W), .CLOCKS(row_schedule::RESULT_AT - row_schedule::WORD_AT))
      delay_written (.clk, .in(read_group), .out(written_group));

  logic [W-1:0] element;
  logic [TAP_W-1:0] tap;
  logic [GAIN_W-1:0] new_gain;
  lmmse_ram #(.WIDTH(W), .DEPTH(2 ** ELEMENT_W), .SLOTS(SLOTS)) matrix (
      .clk, .write(active && writes.to_matrix), .write_slot(writes.slot[SLOT_W-1:0]),
      .write_index(ELEMENT_W'({written_group, writes.column[SIDE_W-1:0]})), .write_data(result),
      .read(1'b1), .read_slot(reads.own_slot[SLOT_W-1:0]),
      .read_index(ELEMENT_W'({read_group, reads.column[SIDE_W-1:0]})), .read_data(element));
  lmmse_ram #(.WIDTH(W), .DEPTH(2 ** VECTOR_W), .SLOTS(SLOTS)) vectors (
      .clk, .write(active && writes.to_vector), .write_slot(writes.slot[SLOT_W-1:0]),
      .write_index(in_vectors(writes.home, written_group, writes.group[GROUP_W-1:0])),
      .write_data(result), .read(1'b1), .read_slot(reads.slot[SLOT_W-1:0]),
      .read_index(in_vectors(reads.home, group, reads.group[GROUP_W-1:0])),
      .read_data(vector_word));
  lmmse_ram #(.WIDTH(TAP_W), .DEPTH(GROUPS), .SLOTS(SLOTS)) taps (
      .clk, .write(takes_tap), .write_slot(writes.tap_slot[SLOT_W-1:0]),
      .write_index(writes.tap_group[GROUP_W-1:0]), .write_data(passing_tap), .read(1'b1),
      .read_slot(reads.own_slot[SLOT_W-1:0]), .read_index(reads.own_group[GROUP_W-1:0]),
      .read_data(tap));
  lmmse_ram #(.WIDTH(GAIN_W), .DEPTH(HISTORY), .INDEX_W(HISTORY_W)) history (
      .clk, .write(active && writes.to_history), .write_slot(1'b0),
      .write_index(writes.gain[HISTORY_W-1:0]), .write_data(new_gain), .read(1'b1),
      .read_slot(1'b0), .read_index(reads.gain[HISTORY_W-1:0]), .read_data(gain_word));

  logic [W-1:0] kept_vector_q, own_vector_q;
  logic [GAIN_W-1:0] kept_gain_q, own_gain_q;
  logic [PARTS*B_W-1:0] tap_as_b, gain_as_b;
  lmmse_resize #(.PARTS(PARTS), .IN_W(A_W), .OUT_W(eq_pkg::GAIN_W))
      narrow_gain (.in(result), .out(new_gain));
  lmmse_resize #(.PARTS(PARTS), .IN_W(eq_pkg::TAP_W), .OUT_W(B_W))
      widen_tap (.in(tap), .out(tap_as_b));
  lmmse_resize #(.PARTS(PARTS), .IN_W(eq_pkg::GAIN_W), .OUT_W(B_W))
      widen_gain (.in(own_gain_q), .out(gain_as_b));
  always_ff @(posedge clk) begin
    if (reads.is_own) begin
      kept_vector_q <= vector_word;
      kept_gain_q <= gain_word;
    end
    own_vector_q <= kept_vector_q;
    own_gain_q <= kept_gain_q;

    if (sources.a_element) a <= element;
    else if (sources.a_own) a <= own_vector_q;
    else a <= sources.a_bus ? bus_a : '0;
    if (sources.b_tap) b <= tap_as_b;
    else if (sources.b_gain) b <= gain_as_b;
    else b <= sources.b_bus ? bus_b : '0;
    if (sources.base_element) base <= element;
    else base <= sources.base_own ? own_vector_q : '0;
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// What a term means for one lane. Shifting the state only changes `rotation`, and with it the rows
// that the lane has. It keeps each row whole, but an element under the diagonal as the one above
// it: the conjugate of a rounded value is not the rounded conjugate. So there i and j change
// places.
module lmmse_row_roles #(
    parameter int LANE = 0, MACS = 8,
    parameter int SIDE_W = 5,  // of a row's number in the state's memory
    // Derived from those above.
    parameter int GROUP_W = eq_fmt::max(SIDE_W - $clog2(MACS), 1)
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire row_types::work_t work,
    /* verilator lint_on UNUSEDSIGNAL */

    output      logic [GROUP_W-1:0]  group,     // at ADDRESS_AT: where its row of the state lies
    output      row_types::sources_t sources,   // at BUS_AT
    output      logic                crossed,   // at PRODUCTS_AT
    output      logic                diagonal,  // at SUM_AT
    output      logic                active,    // at RESULT_AT: it has a result
    output      logic                upper      // which is not one under the diagonal
);
  localparam int LANE_W = $clog2(MACS), FROM = row_schedule::ADDRESS_AT;

  logic [LANE_W-1:0] offset;
  logic [SIDE_W-1:0] row, column, last_row, turned_row;
  logic is_active, is_upper, in_new_row, in_new_column, element_is_kept, vector_is_kept;
  logic a_on_bus, b_on_bus;
  assign offset = LANE_W'(LANE) - work.rotation[LANE_W-1:0];
  assign row = work.i[SIDE_W-1:0] | SIDE_W'(offset);
  assign column = work.j[SIDE_W-1:0];
  assign last_row = work.last_row[SIDE_W-1:0];
  assign turned_row = row + work.rotation[SIDE_W-1:0];
  assign is_active = (work.each_row || work.each_pair) ? row <= last_row : row == 0;
  assign is_upper = !work.each_pair || row <= column;
  // Forward, the new element on the diagonal has been written.
  assign in_new_row = (work.wipes_first && row == 0) || (work.wipes_last && row == last_row);
  assign in_new_column =
      (work.wipes_first && column == 0) || (work.wipes_last && column == last_row);
  assign element_is_kept =
      work.wipes_first ? in_new_row == in_new_column : !(in_new_row || in_new_column);
  assign vector_is_kept = !(work.reads_state && work.wipes_last && in_new_row);
  assign a_on_bus = work.a_is_scalar || work.a_at_j == is_upper;
  assign b_on_bus = work.b_is_scalar || work.b_at_j == is_upper;

  row_types::sources_t sources_q;
  logic crossed_q, diagonal_q, active_q, upper_q;
  always_ff @(posedge clk) begin
    group <= GROUP_W'(turned_row >> LANE_W);
    sources_q.a_element <= is_active && work.a_is_element && element_is_kept;
    sources_q.a_own <= is_active && !work.a_is_element && !a_on_bus && vector_is_kept;
    sources_q.a_bus <= is_active && !work.a_is_element && a_on_bus;
    sources_q.b_tap <= is_active && !b_on_bus && work.b_is_tap;
    sources_q.b_gain <= is_active && !b_on_bus && !work.b_is_tap;
    sources_q.b_bus <= is_active && b_on_bus;
    sources_q.base_element <= is_active && work.base_is_element && element_is_kept;
    sources_q.base_own <= is_active && work.base_is_vector && vector_is_kept;
    crossed_q <= work.crossed ^ (work.a_is_element && row > column);
    diagonal_q <= work.to_matrix && row == column;
    active_q <= is_active;
    upper_q <= is_upper;
  end
  lmmse_delay #(.WIDTH($bits(sources)), .CLOCKS(row_schedule::BUS_AT - FROM))
      delay_sources (.clk, .in(sources_q), .out(sources));
  lmmse_delay #(.CLOCKS(row_schedule::PRODUCTS_AT - FROM))
      delay_crossed (.clk, .in(crossed_q), .out(crossed));
  lmmse_delay #(.CLOCKS(row_schedule::SUM_AT - FROM))
      delay_diagonal (.clk, .in(diagonal_q), .out(diagonal));
  lmmse_delay #(.WIDTH(2), .CLOCKS(row_schedule::RESULT_AT - FROM))
      delay_active (.clk, .in({active_q, upper_q}), .out({active, upper}));
endmodule

`default_nettype wire

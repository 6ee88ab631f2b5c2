`timescale 1ns / 1ps
`default_nettype none

// Where one lane's operands and result lie. The outputs come a clock after the term.
// Shifting the state only changes `rotation`. A matrix keeps its upper triangle, and the sum of
// an element's row and column chooses its bank, so that lanes meet neither in a row nor a column.
module lmmse_serial_addresses #(
    parameter int LANE = 0, MACS = 1,
    parameter int SIDE_W = 5,  // of a row's number in the state's memory
    parameter int TAP_ADDRESS_W = 10, HISTORY_W = 14,
    parameter int WORK_W = 9  // of an address in the work memory
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t  term,
    input  wire serial_types::scope_t scope,
    /* verilator lint_on UNUSEDSIGNAL */

    output      logic                     active,    // the lane's result is wanted
    output      logic                     mirrored,  // A is the conjugate of the element read
    output      logic                     diagonal,  // the result is on a matrix's diagonal
    output      logic [2*SIDE_W-1:0]      element,   // of the matrix, to read or to write
    output      logic [WORK_W-1:0]        source,    // of A in the work memory
    output      logic [WORK_W-1:0]        target,    // of the result there
    output      logic [TAP_ADDRESS_W-1:0] tap,
    output      logic [HISTORY_W-1:0]     gain       // to read or to write
);
  localparam int ROW_W = serial_types::ROW_W, VECTOR_W = WORK_W - 3;
  localparam logic [2*SIDE_W-1:0] BANK = (2 * SIDE_W)'(MACS - 1);

  /* verilator lint_off UNUSEDSIGNAL */
  logic [ROW_W-1:0] row, b_index;  // small memories have fewer bits
  /* verilator lint_on UNUSEDSIGNAL */
  logic [SIDE_W-1:0] turned_row, turned_column;
  logic [2*SIDE_W-1:0] pair, bank;
  assign row = term.i | ROW_W'(LANE);
  assign turned_row = SIDE_W'(row + scope.stage.rotation);
  assign turned_column = SIDE_W'(term.j + scope.stage.rotation);
  assign pair = row > term.j ? {turned_column, turned_row} : {turned_row, turned_column};
  assign bank = ((2 * SIDE_W)'(turned_row) + (2 * SIDE_W)'(turned_column)) & BANK;
  // The line that writes the gains takes its B at i.
  assign b_index = term.line.b.at_j ? term.j : row;

  // The work memory has the scalars, three vectors, and in its upper half the tree.
  function automatic logic [WORK_W-1:0] in_work(input logic [2:0] home, input logic at_j,
      input logic [serial_types::ID_W-1:0] id);
    logic [serial_types::LOCATION_W-1:0] location;
    location = at_j ? (term.location | scope.stage.sibling) : term.location;
    case (home)
      serial_types::SCALAR: in_work = WORK_W'(id);
      serial_types::STATE: in_work = {home, VECTOR_W'(at_j ? turned_column : turned_row)};
      serial_types::TREE: in_work = {1'b1, (WORK_W - 1)'(location)};
      default: in_work = {1'b0, home[1:0], VECTOR_W'(at_j ? term.j : row)};
    endcase
  endfunction

  always_ff @(posedge clk) begin
    if (term.line.flags.each_pair) active <= row <= term.j;
    else if (term.line.flags.each_row) active <= row <= scope.last_row;
    else active <= LANE == 0;
    mirrored <= term.line.a.home == serial_types::MATRIX && row > term.j;
    diagonal <= term.line.result.home == serial_types::MATRIX && row == term.j;
    element <= (pair & ~BANK) | bank;
    source <= in_work(term.line.a.home, term.line.a.at_j, term.line.a.id);
    target <= in_work(term.line.result.home, term.line.result.at_j, term.line.result.id);
    tap <= scope.taps[TAP_ADDRESS_W-1:0] + TAP_ADDRESS_W'(b_index);
    gain <= scope.stage.gains[HISTORY_W-1:0] + HISTORY_W'(b_index);
  end
endmodule

`default_nettype wire

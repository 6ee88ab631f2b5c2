`timescale 1ns / 1ps
`default_nettype none

// Keeps what comes with each turn and each symbol of each slot, for the general lanes' terms.
module lmmse_serial_turns #(
    parameter int SLOTS = 1, TURNS = 287, SYMBOLS = 256, INDEX_W = 9, PARTS = 2, VARIANCE_W = 0,
    // Derived from those above.
    parameter int SAMPLE_W = PARTS * eq_pkg::SAMPLE_W, MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W,
    parameter int PRIORS_W = serial_types::LOCATION_W * eq_pkg::PRIOR_LLR_W
) (
    input  wire logic clk,
    input  wire logic rst,

    // From lmmse_ingress.
    input  wire logic                         turn_valid,
    input  wire logic                         is_symbol,
    input  wire logic                         commit_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::position_t          turn,
    input  wire logic [SAMPLE_W-1:0]          turn_sample,
    input  wire logic [PRIORS_W-1:0]          turn_priors,
    input  wire logic [VARIANCE_W+MEAN_W-1:0] turn_symbol,

    // From lmmse_serial_issue.
    input  wire logic [serial_types::SLOT_W-1:0] issuing_slot,
    input  wire serial_types::scope_t            issuing_scope,
    input  wire serial_types::term_t             term,
    input  wire serial_types::scope_t            scope,
    /* verilator lint_on UNUSEDSIGNAL */

    output      logic [PRIORS_W-1:0]                 prior_llr,  // with the term
    output      logic [2*eq_pkg::SAMPLE_W-1:0]       sample,     // these three at WORD_AT
    output      logic [2*eq_pkg::PRIOR_MEAN_W-1:0]   known_symbol,
    output      logic [eq_pkg::PRIOR_VARIANCE_W-1:0] known_variance
);
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS), KNOWN_W = VARIANCE_W + MEAN_W;

  generate
    if (serial_types::ISSUE_CLOCKS != 2) begin : g_check_schedule
      $error("serial_types: a term must take as long to come as its priors take to be read");
    end
  endgenerate
  logic [INDEX_W-1:0] symbol_q;  // the next to come
  always_ff @(posedge clk) begin
    if (turn_valid && is_symbol) symbol_q <= symbol_q + 1'b1;
    if (commit_valid || rst) symbol_q <= '0;
  end
  lmmse_ram #(.WIDTH(PRIORS_W), .DEPTH(SYMBOLS), .SLOTS(SLOTS), .INDEX_W(INDEX_W)) priors (
      .clk, .write(turn_valid && is_symbol), .write_slot(turn.slot[SLOT_W-1:0]),
      .write_index(symbol_q), .write_data(turn_priors), .read(1'b1),
      .read_slot(issuing_slot[SLOT_W-1:0]), .read_index(issuing_scope.stage.symbol[INDEX_W-1:0]),
      .read_data(prior_llr));

  // A number after a name is the clock at which it is valid.
  logic real_symbols_2, imaginary_2;
  logic [SAMPLE_W-1:0] sample_2, seen_2;
  logic [KNOWN_W-1:0] known_2;
  lmmse_ram #(.WIDTH(SAMPLE_W + KNOWN_W), .DEPTH(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W)) values (
      .clk, .write(turn_valid), .write_slot(turn.slot[SLOT_W-1:0]),
      .write_index(turn.index[INDEX_W-1:0]), .write_data({turn_sample, turn_symbol}), .read(1'b1),
      .read_slot(term.slot[SLOT_W-1:0]), .read_index(scope.stage.turn[INDEX_W-1:0]),
      .read_data({sample_2, known_2}));
  lmmse_delay #(.WIDTH(2), .CLOCKS(2)) delay_observation (
      .clk, .in({scope.real_symbols, scope.stage.imaginary}), .out({real_symbols_2, imaginary_2}));
  lmmse_observation_mux #(.WIDTH(eq_pkg::SAMPLE_W), .PARTS(PARTS)) observe (
      .masked(1'b0), .real_symbols(real_symbols_2), .imaginary(imaginary_2), .in(sample_2),
      .out(seen_2));
  always_ff @(posedge clk) begin
    sample <= $bits(sample)'(seen_2);
    known_symbol <= $bits(known_symbol)'(known_2[MEAN_W-1:0]);
    known_variance <= $bits(known_variance)'(known_2 >> MEAN_W);
  end
endmodule

`default_nettype wire

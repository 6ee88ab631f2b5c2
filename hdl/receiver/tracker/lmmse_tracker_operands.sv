`timescale 1ns / 1ps
`default_nettype none

// The program's memories, and a term's two operands three clocks after it runs.
module lmmse_tracker_operands #(
    parameter int SETS = 16, POWERS = 5,
    // Derived from those above.
    parameter int POWER_INDEX_W = eq_fmt::index_bits(POWERS),
    parameter int TAP_INDEX_W = eq_fmt::index_bits(SETS * POWERS),
    parameter int WORD_W = tracker_pkg::WORD_W, SECOND_W = tracker_pkg::SECOND_W,
    parameter int TAP_W = tracker_pkg::TRACKED_TAP_W, MATCH_W = tracker_pkg::MATCH_W
) (
    input  wire logic clk,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire tracker_pkg::line_t       line,
    input  wire tracker_pkg::line_t       finished,
    input  wire tracker_types::geometry_t geometry,
    input  wire tracker_types::position_t position,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                     result_valid,  // of the line that has `finished`
    input  wire logic [WORD_W-1:0]        result,
    input  wire logic [1:0]               more_rx,
    input  wire logic [POWER_INDEX_W-1:0] power_index,
    input  wire logic [TAP_INDEX_W-1:0]   tap_index,
    output      logic [2*TAP_W-1:0]       tracked_tap,  // two clocks after its index

    input  wire logic [tracker_pkg::DIVISOR_INVERSE_W-1:0] divisor_inverse,
    input  wire logic [tracker_pkg::EXCITATION_W-1:0]      excitation,
    input  wire logic [2*MATCH_W-1:0]                      match,
    input  wire logic [tracker_pkg::LEFT_ENERGY_W-1:0]     left_energy,
    input  wire logic [tracker_pkg::TRUST_TOTAL_W-1:0]     trust_total,

    output      logic [WORD_W-1:0]   a,
    output      logic [SECOND_W-1:0] b
);
  localparam int REGISTERS = tracker_pkg::REGISTERS, REGISTER_W = $clog2(REGISTERS);
  localparam int KEPT_W = tracker_pkg::KEPT_W, KEPT_WORDS = tracker_pkg::KEPT_WORDS;
  localparam int BLOCK_W = eq_fmt::index_bits(SETS), POWER_W = tracker_pkg::TAP_POWER_W;
  localparam int FRAME_BITS = tracker_pkg::MOST_FRAME_BITS;

  logic [WORD_W-1:0] a_register;
  logic [SECOND_W-1:0] b_register;
  logic [KEPT_W-1:0] kept;
  logic [POWER_W-1:0] power;
  lmmse_ram #(.WIDTH(WORD_W), .DEPTH(REGISTERS)) a_registers (
      .clk, .write(result_valid), .write_slot(1'b0), .write_index(finished.result),
      .write_data(result), .read(1'b1), .read_slot(1'b0), .read_index(line.a_place),
      .read_data(a_register));
  lmmse_ram #(.WIDTH(SECOND_W), .DEPTH(REGISTERS)) b_registers (
      .clk, .write(result_valid), .write_slot(1'b0), .write_index(finished.result),
      .write_data(result[SECOND_W-1:0]), .read(1'b1), .read_slot(1'b0),
      .read_index(line.b_place[REGISTER_W-1:0]), .read_data(b_register));
  lmmse_ram #(.WIDTH(KEPT_W), .DEPTH(SETS), .SLOTS(KEPT_WORDS)) kept_words (
      .clk, .write(result_valid && int'(finished.store) == tracker_pkg::SOURCE_KEPT),
      .write_slot(finished.word), .write_index(position.block[BLOCK_W-1:0]),
      .write_data(result[KEPT_W-1:0]), .read(1'b1),
      .read_slot(line.a_place[$clog2(KEPT_WORDS)-1:0]), .read_index(position.block[BLOCK_W-1:0]),
      .read_data(kept));
  lmmse_ram #(.WIDTH(POWER_W), .DEPTH(POWERS)) powers (
      .clk, .write(result_valid && int'(finished.store) == tracker_pkg::SOURCE_POWER),
      .write_slot(1'b0), .write_index(power_index), .write_data(result[POWER_W-1:0]), .read(1'b1),
      .read_slot(1'b0), .read_index(power_index), .read_data(power));
  genvar part;
  generate
    for (part = 0; part < 2; part++) begin : g_part
      lmmse_ram #(.WIDTH(TAP_W), .DEPTH(SETS * POWERS)) taps (
          .clk, .write(result_valid && int'(finished.store) == tracker_pkg::SOURCE_TAP_RE + part),
          .write_slot(1'b0), .write_index(tap_index), .write_data(result[TAP_W-1:0]), .read(1'b1),
          .read_slot(1'b0), .read_index(tap_index), .read_data(tracked_tap[part*TAP_W+:TAP_W]));
    end
  endgenerate

  /* verilator lint_off UNUSEDSIGNAL */
  tracker_pkg::line_t fetched;
  /* verilator lint_on UNUSEDSIGNAL */
  logic [tracker_types::BLOCK_W:0] blocks_q;
  logic [FRAME_BITS:0] block_share_q;
  lmmse_delay #(.WIDTH(tracker_pkg::LINE_W), .CLOCKS(2))
      delay_line (.clk, .in(line), .out(fetched));
  always_ff @(posedge clk) begin
    blocks_q <= {1'b0, geometry.last_block} + 1'b1;
    block_share_q <= {1'b1, FRAME_BITS'(0)} >> geometry.block_bits;
    case (32'(fetched.a_source))
      tracker_pkg::SOURCE_ONE: a <= WORD_W'(1);
      tracker_pkg::SOURCE_KEPT: a <= WORD_W'($signed(kept));
      tracker_pkg::SOURCE_POWER: a <= WORD_W'(power);
      tracker_pkg::SOURCE_TAP_RE: a <= WORD_W'($signed(tracked_tap[0+:TAP_W]));
      tracker_pkg::SOURCE_TAP_IM: a <= WORD_W'($signed(tracked_tap[TAP_W+:TAP_W]));
      tracker_pkg::SOURCE_MATCH_RE: a <= WORD_W'($signed(match[0+:MATCH_W]));
      tracker_pkg::SOURCE_MATCH_IM: a <= WORD_W'($signed(match[MATCH_W+:MATCH_W]));
      tracker_pkg::SOURCE_LEFT_ENERGY: a <= WORD_W'(left_energy);
      tracker_pkg::SOURCE_TRUST_TOTAL: a <= WORD_W'(trust_total);
      tracker_pkg::SOURCE_BOUND: a <= WORD_W'(geometry.bound);
      tracker_pkg::SOURCE_BLOCKS: a <= WORD_W'(blocks_q);
      tracker_pkg::SOURCE_BRANCHES: a <= WORD_W'(more_rx) + 1'b1;
      default: a <= a_register;
    endcase
    case (32'(fetched.b_source))
      tracker_pkg::SOURCE_INVERSE: b <= SECOND_W'(divisor_inverse);
      tracker_pkg::SOURCE_EXCITATION: b <= SECOND_W'(excitation);
      tracker_pkg::SOURCE_BLOCK_SHARE: b <= SECOND_W'(block_share_q);
      tracker_pkg::SOURCE_CONSTANT: b <= SECOND_W'(fetched.b_place);
      default: b <= b_register;
    endcase
  end
endmodule

`default_nettype wire

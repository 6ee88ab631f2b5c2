`timescale 1ns / 1ps
`default_nettype none

// Runs tracker_pkg's program from `start` to its end. A line waits for its own pause, which covers
// every latency but a pass's. A jump loses two clocks.
module lmmse_tracker_sequencer (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic start,
    input  wire logic first,      // look of a frame; it holds until `idle`
    input  wire logic streaming,  // from a clock after a line has started a pass
    input  wire logic at_end,     // of the loop that the line names
    output      logic idle,       // low from a clock after `start`

    output      logic               runs,
    output      tracker_pkg::line_t line
);
  tracker_pkg::line_t entry;
  logic [tracker_pkg::TARGET_W-1:0] next_q;
  logic [$bits(entry.pause)-1:0] pause_q;
  logic entry_valid_q, line_valid_q, waits, advances, jumps, ends;
  assign waits = pause_q != 0 || (int'(line.kind) == tracker_pkg::KIND_AWAIT && streaming);
  assign runs = line_valid_q && !waits;
  assign advances = !idle && (runs || !line_valid_q);
  assign jumps = runs && ((int'(line.kind) == tracker_pkg::KIND_REPEAT && !at_end) ||
      (int'(line.kind) == tracker_pkg::KIND_UNLESS_FIRST && !first));
  assign ends = runs && int'(line.kind) == tracker_pkg::KIND_END;

  lmmse_rom #(
      .INDEX_W(tracker_pkg::TARGET_W), .WIDTH(tracker_pkg::LINE_W), .DEPTH(tracker_pkg::LINES),
      .ENTRIES(tracker_pkg::PROGRAM)
  ) lines (.clk, .enable(advances), .index(next_q), .entry);

  always_ff @(posedge clk) begin
    if (advances) begin
      next_q <= jumps ? line.target : next_q + 1'b1;
      entry_valid_q <= !jumps;
      line_valid_q <= entry_valid_q && !jumps;
      line <= entry;
      pause_q <= entry.pause;
    end else if (pause_q != 0) begin
      pause_q <= pause_q - 1'b1;
    end
    if (start) begin
      idle <= 1'b0;
      next_q <= '0;
    end
    if (ends || rst) begin
      idle <= 1'b1;
      entry_valid_q <= 1'b0;
      line_valid_q <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a start only when idle")) check_start (.clk, .rst, .holds(!start || idle));
`endif
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Adds up the lanes' totals in a tree, and keeps each slot's two latest dot products.
module lmmse_row_dots #(
    parameter int MACS = 8, SLOTS = 1, PARTS = 2, TOTAL_W = 48,
    // Derived from those above.
    parameter int W = PARTS * TOTAL_W, SLOT_W = serial_types::SLOT_W
) (
    input  wire logic clk,
    input  wire logic rst,

    // At TOTAL_AT.
    input  wire logic              valid,
    input  wire logic [SLOT_W-1:0] slot,
    input  wire logic              second,
    input  wire logic [MACS*W-1:0] totals,

    // From DOT_AT on, without a clock.
    input  wire logic [SLOT_W-1:0] read_slot,
    input  wire logic              read_second,
    output      logic [W-1:0]      dot
);
  localparam int LEVELS = $clog2(MACS);

  logic [LEVELS:0] adding;
  logic [SLOT_W:0] place;
  lmmse_timeline #(.LAST(LEVELS)) timeline (.clk, .rst, .start(valid), .clocks(adding));
  lmmse_delay #(.WIDTH(SLOT_W + 1), .CLOCKS(LEVELS))
      delay_place (.clk, .in({slot, second}), .out(place));

  // Node n is the sum of nodes 2 n and 2 n + 1, and the lanes' totals are the last MACS.
  logic [W-1:0] nodes[1:2*MACS-1];
  genvar n, part;
  generate
    if (row_schedule::TOTAL_AT + LEVELS >= row_schedule::DOT_AT) begin : g_check_schedule
      $error("row_schedule: DOT_AT is too early for the tree of so many lanes");
    end
    for (n = 0; n < MACS; n++) begin : g_leaf
      assign nodes[MACS+n] = totals[n*W+:W];
    end
    for (n = 1; n < MACS; n++) begin : g_node
      logic [W-1:0] left, right, sum;
      assign left = nodes[2*n];
      assign right = nodes[2*n+1];
      assign nodes[n] = sum;
      for (part = 0; part < PARTS; part++) begin : g_part
        localparam int LOW = part * TOTAL_W, HEIGHT = LEVELS - $clog2(n + 1);
        logic [TOTAL_W-1:0] sum_q;
        always_ff @(posedge clk) begin
          if (adding[HEIGHT]) sum_q <= left[LOW+:TOTAL_W] + right[LOW+:TOTAL_W];
        end
        assign sum[LOW+:TOTAL_W] = sum_q;
      end
    end
  endgenerate

  lmmse_slot_registers #(.WIDTH(W), .SLOTS(2 * SLOTS), .SLOT_W(SLOT_W + 1)) dots (
      .clk, .write(adding[LEVELS]), .write_slot(place), .write_data(nodes[1]),
      .read_slot({read_slot, read_second}), .read_data(dot));
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Makes a row of path metrics from the one before it, LANES states at each clock. A state's high
// bits are its lane, and its low bits its group. decoder_schedule gives the clocks, from `valid`.
module lmmse_trellis #(
    parameter int MEMORY = 2, OUTPUTS = 2, LANES = 1,
    parameter logic [31:0] POLYNOMIALS = 32'h0407_0005,  // a byte for each output
    // Derived from those above.
    parameter int W = loop_pkg::SCORE_W, METRIC_W = loop_pkg::PATH_METRIC_W,
    parameter int GROUP_W = MEMORY - $clog2(LANES)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic             terminated,
    input  wire logic             max_log,
    input  wire loop_types::row_t row,  // these two hold until the row's last metric is out
    input  wire logic             odd,  // the row's number is

    input  wire logic                                       valid,
    input  wire logic [GROUP_W-1:0]                         group,
    input  wire logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llr,  // READ_CLOCKS later

    // At SUM_AT, as in lmmse_trellis_lane.
    input  wire logic [LANES*METRIC_W-1:0] kept,
    output      logic [LANES*2*W-1:0]      scores,
    output      logic [LANES*W-1:0]        sums,

    // At METRIC_AT.
    output      logic                      metric_valid,
    output      logic [GROUP_W-1:0]        metric_group,
    output      logic [LANES*METRIC_W-1:0] metrics
);
  localparam int READ_AT = decoder_schedule::READ_CLOCKS, METRIC_AT = decoder_schedule::METRIC_AT;
  localparam int CHOICE_AT = METRIC_AT - 1, WORD_W = LANES * METRIC_W;

  logic backward, written_odd, ends_anywhere;
  logic [GROUP_W-1:0] group_for_branch, group_for_choice;
  logic [METRIC_W-1:0] best;
  assign backward = row[loop_types::BACKWARD_BIT];
  assign written_odd = odd ^ (row == loop_types::CLOSE);  // that row follows the last step's
  assign ends_anywhere = backward && !terminated;
  lmmse_delay #(.WIDTH(GROUP_W), .CLOCKS(READ_AT))
      delay_group (.clk, .in(group), .out(group_for_branch));
  lmmse_delay #(.WIDTH(GROUP_W), .CLOCKS(CHOICE_AT - READ_AT))
      delay_group_again (.clk, .in(group_for_branch), .out(group_for_choice));
  lmmse_strobe_delay #(.CLOCKS(METRIC_AT)) delay_valid (.clk, .rst, .in(valid), .out(metric_valid));
  always_ff @(posedge clk) metric_group <= group_for_choice;

  // A branch shifts a bit into its state, so a group's branches all reach one of two groups.
  logic [2*WORD_W-1:0] reached;
  genvar port, lane, side;
  generate
    for (port = 0; port < 2; port++) begin : g_port
      logic [GROUP_W-1:0] other;
      assign other = backward ? GROUP_W'({1'(port), group} >> 1) : GROUP_W'({group, 1'(port)});
      lmmse_ram #(.WIDTH(WORD_W), .DEPTH(4 << GROUP_W)) rows (
          .clk, .write(metric_valid), .write_slot(1'b0),
          .write_index({backward, written_odd, metric_group}), .write_data(metrics), .read(valid),
          .read_slot(1'b0), .read_index({backward, !odd, other}),
          .read_data(reached[port*WORD_W+:WORD_W]));
    end

    for (lane = 0; lane < LANES; lane++) begin : g_lane
      logic [2*METRIC_W-1:0] others;
      for (side = 0; side < 2; side++) begin : g_side
        // Among the metrics reached. Forward, the group's top bit moves up into the lane; backward,
        // the lane's lowest moves down into the group, and so names the port.
        localparam int LOW = side * LANES + (2 * lane) % LANES;
        localparam int HIGH = side * LANES + (2 * lane + 1) % LANES;
        localparam int ABOVE = side * LANES + lane, NEXT = (ABOVE % 2) * LANES + ABOVE / 2;
        logic [METRIC_W-1:0] earlier, later;
        assign earlier = group_for_branch[GROUP_W-1] ?
            reached[HIGH*METRIC_W+:METRIC_W] : reached[LOW*METRIC_W+:METRIC_W];
        assign later = reached[NEXT*METRIC_W+:METRIC_W];
        assign others[side*METRIC_W+:METRIC_W] = backward ? later : earlier;
      end
      lmmse_trellis_lane #(.MEMORY(MEMORY), .OUTPUTS(OUTPUTS), .POLYNOMIALS(POLYNOMIALS)) unit (
          .clk, .max_log, .row, .state(MEMORY'(lane << GROUP_W) | MEMORY'(group_for_branch)),
          .others, .channel_llr, .best, .kept(kept[lane*METRIC_W+:METRIC_W]),
          .scores(scores[lane*2*W+:2*W]), .sum(sums[lane*W+:W]),
          .possible((lane == 0 && group_for_choice == 0) || ends_anywhere),
          .metric(metrics[lane*METRIC_W+:METRIC_W]));
    end
  endgenerate

  lmmse_best_metric #(.LANES(LANES), .GROUP_W(GROUP_W))
      find_best (.clk, .backward, .valid(metric_valid), .group(metric_group), .metrics, .best);

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a row starts only when the one before it is out"))
      check_rows (.clk, .rst, .holds(!(valid && group == 0 && metric_valid)));
`endif
endmodule

`default_nettype wire

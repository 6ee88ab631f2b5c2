// Gives each time tx + rx - 1 turns, one every FOLD clocks. The first tx bring a symbol each, and
// the last rx a sample each. A time is `read` at a `beat`, and its first turn is two clocks later.
module lmmse_antennas #(
    parameter int TX = 1, RX = 1, FOLD = 1, INDEX_W = 9
) (
    input logic clk,
    input logic rst,

    input  logic [        1:0] more_tx,
    input  logic [        1:0] more_rx,
    output logic               beat,
    input  logic               read,
    input  logic               dealt,
    input  logic               commit,
    input  logic [INDEX_W-1:0] time_index,

    output logic               turn,
    output logic [INDEX_W-1:0] index,       // of the turn in its slot; with `commit`, the last
    output logic [        2:0] tx,          // whose symbol enters, unless the state `stays`
    output logic [        1:0] rx,          // whose sample is absorbed, unless the turn is `deaf`
    output logic               deaf,
    output logic               stays,
    output logic               next_stays
);
  logic paced;
  lmmse_pace #(FOLD) pace (.clk, .rst, .beat(paced));

  if (TX == 1 && RX == 1) begin : g_one
    logic unused;
    assign unused = ^{more_tx, more_rx, read, commit};
    assign {beat, turn, index} = {paced, dealt, time_index};
    assign {tx, rx, deaf, stays, next_stays} = '0;
  end else begin : g_several
    logic unused, issue;
    logic [2:0] next_q, last, first_heard;
    logic [INDEX_W-1:0] count_q;
    assign unused = ^{dealt, time_index};
    assign {first_heard, last} = {3'(more_tx), 3'(more_tx) + 3'(more_rx)};
    assign beat = paced && next_q == 0;
    assign issue = read || paced && next_q != 0;
    lmmse_pulse #(2) delay_turn (.clk, .rst, .start(issue), .out(turn));
    lmmse_delay #(3, 2) delay_tx (.clk, .in(next_q), .out(tx));
    assign {deaf, stays, next_stays} = {tx < first_heard, tx > first_heard, tx >= first_heard && tx != last};
    assign rx = deaf ? '0 : 2'(tx - first_heard);
    assign index = commit ? count_q - 1'b1 : count_q;
    always_ff @(posedge clk) begin
      if (issue) next_q <= next_q == last ? '0 : next_q + 1'b1;
      if (turn) count_q <= count_q + 1'b1;
      if (commit || rst) count_q <= '0;
      if (rst) next_q <= '0;
    end
  end
endmodule

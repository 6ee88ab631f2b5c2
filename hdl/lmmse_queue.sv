// A short first-in first-out queue whose entries are each given out a number of times.
module lmmse_queue #(
    parameter int WIDTH = 1,
    parameter int DEPTH = 4,  // a power of two, 2 or more
    parameter int REPEAT_W = 16
) (
    input  logic                clk,
    input  logic                rst,
    input  logic                push,     // only when not full
    input  logic [   WIDTH-1:0] in,
    input  logic [REPEAT_W-1:0] repeats,  // 1 or more
    output logic                full,
    output logic                valid,
    output logic [   WIDTH-1:0] out,
    input  logic                used      // only when valid
);
  localparam int PLACE_W = $clog2(DEPTH);

  logic [PLACE_W:0] head_q, tail_q;
  logic [REPEAT_W-1:0] wanted, uses_q;
  assign valid = head_q != tail_q;
  assign full  = head_q == (tail_q ^ (PLACE_W + 1)'(DEPTH));
  lmmse_hold #(.WIDTH(REPEAT_W + WIDTH), .SLOTS(DEPTH)) entries (
      .clk, .write(push), .write_slot(tail_q[PLACE_W-1:0]), .write_data({repeats, in}),
      .read_slot(head_q[PLACE_W-1:0]), .read_data({wanted, out}));

  always_ff @(posedge clk) begin
    if (push) tail_q <= tail_q + 1'b1;
    if (used && uses_q + 1'b1 == wanted) {head_q, uses_q} <= {head_q + 1'b1, REPEAT_W'(0)};
    else if (used) uses_q <= uses_q + 1'b1;
    if (rst) {head_q, tail_q, uses_q} <= '0;
  end
endmodule

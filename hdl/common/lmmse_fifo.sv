// A short first-in first-out queue. Its head is read without a clock.
module lmmse_queue #(
    parameter int WIDTH = 1,
    parameter int DEPTH = 4   // rounded up to a power of two
) (
    input  logic             clk,
    input  logic             rst,
    input  logic             push,   // only when not full
    input  logic [WIDTH-1:0] in,
    output logic             full,
    output logic             valid,
    output logic [WIDTH-1:0] out,
    input  logic             pop     // only when valid
);
  localparam int PLACE_W = eq_fmt::index_bits(DEPTH);

  logic [WIDTH-1:0] entries_q[2**PLACE_W];
  logic [PLACE_W-1:0] head_q, tail_q;
  logic [PLACE_W:0] count_q;
  assign {full, out} = {count_q[PLACE_W], entries_q[head_q]};

  always_ff @(posedge clk) begin
    if (push) entries_q[tail_q] <= in;
    if (push) tail_q <= tail_q + 1'b1;
    if (pop) head_q <= head_q + 1'b1;
    if (push != pop) {count_q, valid} <= {push ? count_q + 1'b1 : count_q - 1'b1, push || count_q != 1};
    if (rst) {head_q, tail_q, count_q, valid} <= '0;
  end
endmodule

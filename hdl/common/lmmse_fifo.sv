`timescale 1ns / 1ps
`default_nettype none

// A short first-in first-out queue. Its head is read without a clock.
module lmmse_fifo #(
    parameter int WIDTH = 1,
    parameter int DEPTH = 4  // rounded up to a power of two
) (
    input  wire logic             clk,
    input  wire logic             rst,
    input  wire logic             push,   // only when not `full`
    input  wire logic [WIDTH-1:0] in,
    output      logic             full,
    output      logic             valid,  // `out` is an entry
    output      logic [WIDTH-1:0] out,
    input  wire logic             pop     // only when `valid`
);
  localparam int ADDRESS_W = eq_fmt::index_bits(DEPTH);

  (* ram_style = "distributed" *) logic [WIDTH-1:0] entries_q[2**ADDRESS_W];
  logic [ADDRESS_W-1:0] head_q, tail_q;
  logic [ADDRESS_W:0] count_q;
  assign full = count_q[ADDRESS_W];
  assign out = entries_q[head_q];

  always_ff @(posedge clk) begin
    if (push) entries_q[tail_q] <= in;
    if (push) tail_q <= tail_q + 1'b1;
    if (pop) head_q <= head_q + 1'b1;
    if (push != pop) begin
      count_q <= push ? count_q + 1'b1 : count_q - 1'b1;
      valid <= push || count_q != 1;
    end
    if (rst) begin
      head_q <= '0;
      tail_q <= '0;
      count_q <= '0;
      valid <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("no push when full, and no pop when empty"))
      check_use (.clk, .rst, .holds(!(push && full) && !(pop && !valid)));
`endif
endmodule

`default_nettype wire

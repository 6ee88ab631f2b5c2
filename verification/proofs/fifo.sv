// lmmse_fifo's flags tell its count, and any one entry comes out unchanged in its turn.
module prove_fifo #(
    parameter int DEPTH = 4
) (
    input logic       clk, rst, push, pop,
    input logic [1:0] in,
    input logic       watch  // follow the entry that goes in now
);
  logic full, valid, watching;
  logic [1:0] out, watched;
  logic [4:0] count, ahead;
  lmmse_fifo #(.WIDTH(2), .DEPTH(DEPTH)) fifo (.clk, .rst, .push, .in, .full, .valid, .out, .pop);

  logic started = 0;
  always_ff @(posedge clk) started <= 1;
  always_comb if (!started) assume (rst);

  always_ff @(posedge clk) begin
    count <= count + 5'(push) - 5'(pop);
    if (watching && pop) {watching, ahead} <= {ahead != 0, ahead - 1'b1};
    if (!watching && push && watch) {watching, watched, ahead} <= {1'b1, in, count - 5'(pop)};
    if (rst) {count, watching} <= '0;
  end

  always_comb begin
    if (started) begin
      assume (!(push && full) && !(pop && !valid));
      assert (full == (count == DEPTH) && valid == (count != 0));
      if (watching && ahead == 0) assert (valid && out == watched);
      cover (full && watching && ahead == 0 && pop);
    end
  end
endmodule

// mixer.py in RTL. Each gain serves four pairs, and their total leaves with the last.
module mixer (
    input  logic        clk,
    input  logic        rst,
    input  logic [15:0] first,
    input  logic [15:0] second,
    input  logic        pair_valid,
    output logic        pair_ready,
    input  logic        pair_last,
    input  logic [ 5:0] gain,
    input  logic        gain_valid,
    output logic        gain_busy,
    output logic [31:0] scaled,
    output logic        scaled_valid,
    input  logic        scaled_full,
    output logic        scaled_last,
    output logic [ 9:0] total,
    output logic        total_valid,
    input  logic        total_ready
);
  logic [1:0] turn;
  logic [31:0] pair, products;
  logic free, go;

  assign pair = {second, first};
  assign free = !scaled_valid || !scaled_full;
  assign go = pair_valid && gain_valid && free;
  assign pair_ready = go;
  assign gain_busy = !go || turn != 3;

  for (genvar n = 0; n < 4; n++) begin : g_part
    logic signed [14:0] whole;
    assign whole = $signed(pair[8*n+:8]) * $signed({1'b0, gain});
    assign products[8*n+:8] = whole[13:6];
  end

  always_ff @(posedge clk) begin
    if (free) scaled_valid <= go;
    if (total_ready) total_valid <= 0;
    if (go) begin
      scaled <= products;
      scaled_last <= pair_last;
      turn <= turn + 1;
      if (!gain_busy) total <= total + 10'(gain);
      if (pair_last) total_valid <= 1;
    end
    if (rst) begin
      scaled_valid <= 0;
      total_valid <= 0;
      total <= 0;
      turn <= 0;
    end
  end
endmodule

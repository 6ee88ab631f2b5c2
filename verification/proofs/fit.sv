// lmmse_fit against the definition of each rounding and overflow mode, for every input, signed
// and unsigned, in one clock and in two. The definition is a bound on the error, not a circuit.
module prove_fit #(
    parameter int IN_W = 9, ADDED = 0, DROPPED = 1, OUT_W = 4
) (
    input logic clk
);
  localparam int W = IN_W + ADDED + 3;
  localparam logic signed [W-1:0] LSB = 1 <<< DROPPED;
  (* anyconst *) logic signed [IN_W-1:0] value;
  (* anyconst *) logic signed [W-DROPPED-2:0] code;  // any integer; the claims hold if it is the right one
  (* anyconst *) logic floored;
  logic [1:0] filled = 0;
  always_ff @(posedge clk) filled <= {filled[0], 1'b1};

  logic signed [W-1:0] error;
  logic [3:0] is_rounded;
  assign error = (W'(code) <<< DROPPED) - (W'(value) <<< ADDED);
  assign is_rounded[eq_pkg::TRUNCATE] = error <= 0 && error > -LSB;
  assign is_rounded[eq_pkg::HALF_UP] = 2 * error <= LSB && 2 * error > -LSB;
  assign is_rounded[eq_pkg::HALF_EVEN] = code[0] ? 2 * error < LSB && 2 * error > -LSB : 2 * error <= LSB && 2 * error >= -LSB;
  assign is_rounded[eq_pkg::TOWARD_ZERO] = value < 0 ? error >= 0 && error < LSB : error <= 0 && error > -LSB;

  for (genvar mode = 0; mode < 64; mode++) begin : g_mode
    localparam int ROUNDING = mode % 4, WRAPS = mode / 4 % 2, SIGNED = mode / 8 % 2, FLOOR = mode / 16 % 2;
    localparam bit DEEP = mode >= 32;
    localparam logic signed [W-1:0] LEAST = SIGNED ? -(1 <<< OUT_W - 1) : 0, MOST = LEAST + (1 <<< OUT_W) - 1;
    localparam int OUT = OUT_W << 20 | 8 << 8 | SIGNED << 4 | ROUNDING << 2 | WRAPS;
    logic [OUT_W-1:0] result;
    logic overflowed, clamped;
    logic signed [W-1:0] held;
    lmmse_fit #(.IN(eq_fmt::exact(IN_W, 8 + DROPPED - ADDED)), .OUT(OUT), .FLOOR(FLOOR), .DEEP(DEEP))
        fit (.enable({(DEEP + 1) {1'b1}}), .clk, .value, .floored, .result, .overflowed, .clamped);
    assign held = WRAPS ? (W'(code) - LEAST & MOST - LEAST) + LEAST : code < LEAST ? LEAST : code > MOST ? MOST : code;
    always_comb begin
      if (filled[1] && is_rounded[ROUNDING]) begin
        assert (overflowed == (code < LEAST || code > MOST));
        assert (clamped == (floored && held < FLOOR));
        assert (result == (clamped ? OUT_W'(FLOOR) : held[OUT_W-1:0]));
      end
    end
  end
  always_comb cover (filled[1] && &is_rounded && code < -(1 <<< OUT_W - 1));
endmodule

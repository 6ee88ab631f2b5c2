// Delays by CLOCKS a value that is held for FOLD clocks from `start`: in one register a fold, or
// in a small memory if that would be many. It needs no reset: a stale `start` runs ahead of every
// true one, and so spoils none.
module lmmse_carry #(
    parameter int WIDTH  = 1,
    parameter int FOLD   = 1,
    parameter int CLOCKS = 1
) (
    input  logic             clk,
    input  logic             start,
    input  logic [WIDTH-1:0] in,
    output logic [WIDTH-1:0] out
);
  localparam int FOLDS = (CLOCKS + FOLD - 1) / FOLD;

  if (FOLD == 1 || CLOCKS == 0) begin : g_every_clock
    logic unused;
    assign unused = start;
    lmmse_delay #(WIDTH, CLOCKS) delay (.clk, .in, .out);

  end else if (FOLDS > 3 && WIDTH > 16) begin : g_memory
    localparam int PLACE_W = $clog2(FOLDS + 1);
    (* no_rw_check *) logic [WIDTH-1:0] values_q[2**PLACE_W];
    logic [PLACE_W-1:0] write_place_q, written_q, read_place;
    logic written, read;
    initial write_place_q = '0;  // any start will do, but simulators need one
    lmmse_carry_chain #(PLACE_W, FOLD, CLOCKS - 2) places (.clk, .start(written), .in(written_q), .out(read_place));
    lmmse_delay #(1, CLOCKS - 2) delay (.clk, .in(written), .out(read));
    always @(posedge clk) begin
      if (start) values_q[write_place_q] <= in;
      if (start) {write_place_q, written_q} <= {write_place_q + 1'b1, write_place_q};
      written <= start;
      if (read) out <= values_q[read_place];
    end

  end else begin : g_registers
    lmmse_carry_chain #(WIDTH, FOLD, CLOCKS) chain (.clk, .start, .in, .out);
  end
endmodule

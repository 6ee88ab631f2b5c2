// shuffler.py in RTL. It loads a frame, waits 16 clocks and unloads it, each by its own counter.
module shuffler (
    input  logic       clk,
    input  logic       rst,
    input  logic [7:0] x,
    input  logic       x_valid,
    output logic       x_ready,
    input  logic       x_last,
    output logic [7:0] y,
    output logic       y_valid,
    input  logic       y_ready,
    output logic       y_last
);
  logic [7:0] memory[8];
  logic [2:0] order[8], loaded = 0, unloaded = 0;
  logic [3:0] waited = 0;
  logic waiting;

  initial $readmemh("tables/order.hex", order);
  assign x_ready = !waiting && !y_valid;
  assign y = memory[order[unloaded]];
  assign y_last = unloaded == 7;

  always @(posedge clk) begin
    if (x_valid && x_ready) begin
      memory[loaded] <= x;
      loaded <= loaded + 1;
      waiting <= x_last;
    end
    if (waiting || waited != 0) waited <= waited + 1;
    if (waited == 15) begin
      waiting <= 0;
      y_valid <= 1;
    end
    if (y_valid && y_ready) begin
      unloaded <= unloaded + 1;
      y_valid <= !y_last;
    end
    if (rst) begin
      loaded <= 0;
      waited <= 0;
      unloaded <= 0;
      waiting <= 0;
      y_valid <= 0;
    end
  end
endmodule

// Splits each of NODES probabilities between a bit's two values. The shares add up exactly.
// Two clocks, enabled by the bits of `enable`.
module lmmse_branch #(
    parameter int NODES = 1,
    localparam int W = eq_pkg::POINT_PROBABILITY_W
) (
    input  logic                                 clk,
    input  logic [                          1:0] enable,
    input  logic [                  NODES*W-1:0] parents,
    input  logic [eq_pkg::BIT_PROBABILITY_W-1:0] bit_probability,  // of the less likely value
    input  logic                                 likely_bit,
    output logic [                2*NODES*W-1:0] children,
    output logic [         eq_fmt::EVENTS_W-1:0] events
);
  localparam int SHARES = eq_fmt::product(eq_pkg::POINT_PROBABILITY, eq_pkg::BIT_PROBABILITY, 1);

  logic [NODES*eq_fmt::word(SHARES)-1:0] shares_1;
  logic [NODES*W-1:0] unlikely_2, parents_2;
  logic likely_bit_2;
  lmmse_times #(.COUNT(NODES), .A(eq_pkg::POINT_PROBABILITY), .B(eq_pkg::BIT_PROBABILITY))
      shares (.clk, .enable(enable[0]), .a(parents), .b(bit_probability), .product(shares_1));
  lmmse_fit #(.COUNT(NODES), .IN(SHARES), .OUT(eq_pkg::POINT_PROBABILITY))
      fit (.clk, .enable(enable[1]), .value(shares_1), .shift('0), .result(unlikely_2), .events);
  lmmse_delay #(NODES * W + 1, 2)
      delay (.clk, .in({parents, likely_bit}), .out({parents_2, likely_bit_2}));

  for (genvar node = 0; node < NODES; node++) begin : g_node
    logic [W-1:0] unlikely, likely;
    assign unlikely = unlikely_2[node*W+:W];
    assign likely = parents_2[node*W+:W] - unlikely;
    assign children[2*node*W+:2*W] = likely_bit_2 ? {likely, unlikely} : {unlikely, likely};
  end
endmodule

// Takes a frame's packet of samples from `start` on, and passes on an entry for each time: every
// antenna's sample, and every antenna's priors. The channel's tail is passed on as known zeros.
module lmmse_intake #(
    parameter int TX = 1, RX = 1, PARTS = 2,
    localparam int LANES = PARTS == 2 ? 6 : 1, LENGTH_W = eq_pkg::LENGTH_W, ANTENNAS = eq_fmt::max(TX, RX),
    localparam int SAMPLE_W = PARTS * eq_pkg::SAMPLE_W, PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W,
    localparam int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W, SYMBOL_W = 1 + PRIORS_W + MEAN_W
) (
    input logic clk,
    input logic rst,

    input  logic                           start,
    input  logic [           LENGTH_W-1:0] symbols,  // 0: as many as the packet has, and no tail
    input  logic [eq_pkg::TAP_COUNT_W-1:0] tail,     // the samples after the last symbol's
    output logic                           idle,

    input  logic                                      tvalid,
    output logic                                      tready,
    input  logic [ANTENNAS*eq_pkg::SAMPLE_BEAT_W-1:0] tdata,
    /* verilator lint_off UNUSEDSIGNAL */
    input  logic [                      ANTENNAS-1:0] tuser,  // only a transmit antenna has a flag
    /* verilator lint_on UNUSEDSIGNAL */
    input  logic                                      tlast,

    input  logic                   room,        // for three more entries
    output logic                   entry,
    output logic                   entry_last,
    output logic                   too_short,   // from the packet's last beat on
    output logic                   too_long,    // with the last entry
    output logic                   is_symbol,
    output logic [RX*SAMPLE_W-1:0] samples,
    output logic [TX*SYMBOL_W-1:0] priors       // each {known, prior_llr, known_symbol}
);
  localparam int BEAT_W = eq_pkg::SAMPLE_BEAT_W, COUNT_W = eq_pkg::TAP_COUNT_W;

  logic endless_q;
  logic [LENGTH_W-1:0] last_sample_q;
  always_ff @(posedge clk) begin
    if (start) begin
      endless_q <= symbols == 0;
      last_sample_q <= symbols + LENGTH_W'($signed({1'b0, tail} - (COUNT_W + 1)'(1)));
    end
  end

  logic beat, padding, last;
  logic [TX-1:0] user_q;
  logic [LENGTH_W-1:0] index;
  logic [ANTENNAS*BEAT_W-1:0] data_q;
  lmmse_framer #(.INDEX_W(LENGTH_W)) framer (.last_index(last_sample_q), .endless(endless_q), .*);
  always_ff @(posedge clk) begin
    entry <= beat && !rst;
    if (beat) begin
      {entry_last, is_symbol} <= {last, endless_q || index < symbols};
      {user_q, data_q} <= padding ? '0 : {tuser[TX-1:0], tdata};
    end
  end

  for (genvar rx = 0; rx < RX; rx++) begin : g_receive
    lmmse_unpack #(BEAT_W, eq_pkg::SAMPLE_LOW, PARTS, eq_pkg::SAMPLE_W, eq_pkg::SAMPLE_LANE_W)
        unpack (.beat(data_q[rx*BEAT_W+:BEAT_W]), .values(samples[rx*SAMPLE_W+:SAMPLE_W]));
  end
  for (genvar tx = 0; tx < TX; tx++) begin : g_transmit
    logic [BEAT_W-1:0] lane;
    logic [PRIORS_W-1:0] prior_llr;
    logic [MEAN_W-1:0] known_symbol;
    assign lane = is_symbol ? data_q[tx*BEAT_W+:BEAT_W] : '0;
    assign priors[tx*SYMBOL_W+:SYMBOL_W] = {user_q[tx] || !is_symbol, prior_llr, known_symbol};
    lmmse_unpack #(BEAT_W, eq_pkg::PRIOR_LLR_LOW, LANES, eq_pkg::PRIOR_LLR_W, eq_pkg::PRIOR_LLR_LANE_W)
        unpack_priors (.beat(lane), .values(prior_llr));
    lmmse_unpack #(BEAT_W, eq_pkg::KNOWN_SYMBOL_LOW, PARTS, eq_pkg::PRIOR_MEAN_W, eq_pkg::KNOWN_SYMBOL_LANE_W)
        unpack_known (.beat(lane), .values(known_symbol));
  end
endmodule

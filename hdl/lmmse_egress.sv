// Collects each frame's LLRs, which come last symbol first, and sends the frames in the order
// that they were loaded. The stream's other outputs are zero whenever tvalid is low.
module lmmse_egress #(
    parameter int MAX_SYMBOLS = 256,
    parameter int SLOTS = 4,
    parameter int INDEX_W = 9,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input logic                        commit,
    input logic [          SLOT_W-1:0] commit_slot,
    input logic [         INDEX_W-1:0] last_symbol,
    input logic [eq_pkg::FAULTS_W-1:0] faults,

    input logic                       symbol,
    input logic [         SLOT_W-1:0] symbol_slot,
    input logic [        INDEX_W-1:0] symbol_index,
    input logic [6*eq_pkg::LLR_W-1:0] symbol_llr,

    output logic                          m_axis_llrs_tvalid,
    input  logic                          m_axis_llrs_tready,
    output logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata,
    output logic [  eq_pkg::FAULTS_W-1:0] m_axis_llrs_tuser,
    output logic                          m_axis_llrs_tlast,
    output logic                          drained              // a frame's last beat is taken
);
  localparam int LLR_W = eq_pkg::LLR_W, LANE_W = eq_pkg::LLR_LANE_W;

  logic [SLOTS-1:0] finished_q;
  logic [SLOT_W-1:0] slot_q;
  logic [INDEX_W-1:0] index_q, last_index;
  logic [eq_pkg::FAULTS_W-1:0] slot_faults;
  lmmse_hold #(.WIDTH(INDEX_W + eq_pkg::FAULTS_W), .SLOTS(SLOTS)) settings (
      .clk, .write(commit), .write_slot(commit_slot), .write_data({last_symbol, faults}),
      .read_slot(slot_q), .read_data({last_index, slot_faults}));

  logic room, read, last;
  logic [6*LLR_W-1:0] llrs;
  assign room = !m_axis_llrs_tvalid || m_axis_llrs_tready;
  assign read = room && finished_q[slot_q];
  assign last = index_q == last_index;
  assign drained = m_axis_llrs_tlast && m_axis_llrs_tready;
  lmmse_ram #(.WIDTH(6 * LLR_W), .DEPTH(MAX_SYMBOLS), .SLOTS(SLOTS), .INDEX_W(INDEX_W)) frames (
      .clk, .write(symbol), .write_slot(symbol_slot), .write_index(symbol_index),
      .write_data(symbol_llr), .read, .read_slot(slot_q), .read_index(index_q), .read_data(llrs));

  always_ff @(posedge clk) begin
    if (room) begin
      m_axis_llrs_tvalid <= read;
      {m_axis_llrs_tlast, m_axis_llrs_tuser} <= read ? {last, slot_faults} : '0;
    end
    if (read) index_q <= last ? '0 : index_q + 1'b1;
    if (read && last) begin
      finished_q[slot_q] <= 1'b0;
      if (SLOTS > 1) slot_q <= slot_q + 1'b1;
    end
    if (symbol && symbol_index == 0) finished_q[symbol_slot] <= 1'b1;
    if (rst) begin
      finished_q <= '0;
      {slot_q, index_q} <= '0;
      {m_axis_llrs_tvalid, m_axis_llrs_tlast, m_axis_llrs_tuser} <= '0;
    end
  end

  function automatic logic [eq_pkg::LLR_BEAT_W-1:0] lanes(input logic [6*LLR_W-1:0] values);
    lanes = '0;
    for (int i = 0; i < 6; i++) lanes[i*LANE_W+:LANE_W] = LANE_W'($signed(values[i*LLR_W+:LLR_W]));
  endfunction

  assign m_axis_llrs_tdata = m_axis_llrs_tvalid ? lanes(llrs) : '0;
endmodule

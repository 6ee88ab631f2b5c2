// Collects each slot's LLRs, which come last symbol first, and sends those that it keeps in the
// order that they were loaded. The stream's other outputs are zero whenever tvalid is low.
module lmmse_egress #(
    parameter int MAX_SYMBOLS = 256, SLOTS = 4, INDEX_W = 9, LANES = 6,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,
    input logic port_rst,

    input logic                        commit,
    input logic [          SLOT_W-1:0] commit_slot,
    input logic [         INDEX_W-1:0] first_kept,
    input logic [         INDEX_W-1:0] last_kept,
    input logic                        ends_frame,
    input logic [eq_pkg::FAULTS_W-1:0] faults,

    input logic                           symbol,
    input logic [             SLOT_W-1:0] symbol_slot,
    input logic [            INDEX_W-1:0] symbol_index,
    input logic [LANES*eq_pkg::LLR_W-1:0] symbol_llr,

    output logic                          m_axis_llrs_tvalid,
    input  logic                          m_axis_llrs_tready,
    output logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata,
    output logic [  eq_pkg::FAULTS_W-1:0] m_axis_llrs_tuser,
    output logic                          m_axis_llrs_tlast,
    output logic                          drained,             // the oldest slot is free again
    output logic                          sending,
    output logic                          sent                 // a frame's last beat is taken
);
  localparam int LLR_W = eq_pkg::LLR_W, LANE_W = eq_pkg::LLR_LANE_W, FAULTS_W = eq_pkg::FAULTS_W;
  localparam int AHEAD_W = 3;  // the queue hides the memory's two clocks from the stream

  logic [SLOTS-1:0] finished_q;
  logic [SLOT_W-1:0] slot_q;
  logic [INDEX_W-1:0] index_q, first_index, last_index;
  logic [FAULTS_W-1:0] slot_faults;
  logic [2:0] opening;
  logic [AHEAD_W:0] ahead_q;
  logic ready_q, open_q, reading_q, read, fetched, last, late_last, slot_ends_frame;
  logic [LANES*LLR_W-1:0] stored;
  assign read = reading_q && !ahead_q[AHEAD_W];
  assign last = index_q == last_index;
  lmmse_timeline #(2) opening_line (.clk, .rst, .start(!open_q && ready_q), .clocks(opening));
  lmmse_pulse #(2) fetch (.clk, .rst, .start(read), .out(fetched));
  lmmse_delay #(1, 2) delay_last (.clk, .in(last), .out(late_last));
  lmmse_ram #(2 * INDEX_W + 1 + FAULTS_W, 1, SLOTS) settings (
      .clk, .write(commit), .write_slot(commit_slot), .write_index(1'b0),
      .write_data({first_kept, last_kept, ends_frame, faults}), .read(opening[0]), .read_slot(slot_q),
      .read_index(1'b0), .read_data({first_index, last_index, slot_ends_frame, slot_faults}));
  lmmse_ram #(LANES * LLR_W, MAX_SYMBOLS, SLOTS, INDEX_W) frames (
      .clk, .write(symbol), .write_slot(symbol_slot), .write_index(symbol_index),
      .write_data(symbol_llr), .read, .read_slot(slot_q), .read_index(index_q), .read_data(stored));

  logic queued, unused_full, room, pop, queued_last;
  logic [FAULTS_W-1:0] queued_faults;
  logic [LANES*LLR_W-1:0] llrs;
  assign room = !m_axis_llrs_tvalid || m_axis_llrs_tready;
  assign pop = room && queued;
  assign sending = ahead_q != 0 || m_axis_llrs_tvalid;
  lmmse_queue #(1 + FAULTS_W + LANES * LLR_W, 2 ** AHEAD_W) queue (
      .clk, .rst, .push(fetched), .in({late_last && slot_ends_frame, slot_faults, stored}),
      .full(unused_full), .valid(queued), .out({queued_last, queued_faults, llrs}), .pop);

  function automatic logic [eq_pkg::LLR_BEAT_W-1:0] lanes(input logic [LANES*LLR_W-1:0] values);
    lanes = '0;
    for (int i = 0; i < LANES; i++) lanes[i*LANE_W+:LANE_W] = LANE_W'($signed(values[i*LLR_W+:LLR_W]));
  endfunction

  always_ff @(posedge clk) begin
    ready_q <= finished_q[slot_q];
    if (opening[0]) open_q <= 1'b1;
    if (opening[1]) finished_q[slot_q] <= 1'b0;
    if (opening[2]) {reading_q, index_q} <= {1'b1, first_index};
    if (read) index_q <= index_q + 1'b1;
    if (read && last) begin
      {open_q, reading_q} <= '0;
      slot_q <= int'(slot_q) == SLOTS - 1 ? '0 : slot_q + 1'b1;
    end
    if (symbol && symbol_index == 0) finished_q[symbol_slot] <= 1'b1;
    if (read != pop) ahead_q <= read ? ahead_q + 1'b1 : ahead_q - 1'b1;
    {drained, sent} <= {read && last, m_axis_llrs_tlast && m_axis_llrs_tready};
    if (room) begin
      m_axis_llrs_tvalid <= queued;
      {m_axis_llrs_tlast, m_axis_llrs_tuser} <= queued ? {queued_last, queued_faults} : '0;
      m_axis_llrs_tdata <= queued ? lanes(llrs) : '0;
    end
    if (rst) begin
      finished_q <= '0;
      {slot_q, ready_q, open_q, reading_q, ahead_q, drained, sent} <= '0;
    end
    if (rst || port_rst) {m_axis_llrs_tvalid, m_axis_llrs_tlast, m_axis_llrs_tuser, m_axis_llrs_tdata} <= '0;
  end
endmodule

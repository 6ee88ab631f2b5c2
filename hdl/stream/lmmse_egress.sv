`timescale 1ns / 1ps
`default_nettype none

// Collects each slot's LLRs, which come last symbol first, and sends those that it keeps in the
// order that they were loaded. The stream's other outputs are zero whenever tvalid is low.
module lmmse_egress #(
    parameter int MAX_SYMBOLS = 256, SLOTS = 4, INDEX_W = 9,
    parameter int LANES = 6,  // of a symbol's LLRs
    parameter int GAUSSIAN_W = 0,  // bits above them, which go out as they are
    // Derived from those above.
    parameter int SYMBOL_W = GAUSSIAN_W + LANES * eq_pkg::LLR_W,
    parameter int BEAT_W = GAUSSIAN_W + eq_pkg::LLR_BEAT_W
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic port_rst,  // lmmse_resets describes both

    input  wire logic commit_valid,
    input  wire logic symbol_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::commit_t   commit,
    input  wire eq_types::position_t symbol,  // index 0 finishes its slot
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [SYMBOL_W-1:0] symbol_llr,

    output      logic                          m_axis_llrs_tvalid,
    input  wire logic                          m_axis_llrs_tready,
    output      logic [BEAT_W-1:0]             m_axis_llrs_tdata,
    output      logic [eq_pkg::FAULTS_W-1:0]   m_axis_llrs_tuser,
    output      logic                          m_axis_llrs_tlast,

    output      logic drained,  // the oldest slot is free again
    output      logic sending,  // a beat is on its way out
    output      logic sent      // a frame's last beat is taken
);
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS), FAULTS_W = eq_pkg::FAULTS_W;
  localparam int LLR_W = eq_pkg::LLR_W, LANE_W = eq_pkg::LLR_LANE_W;
  localparam int AHEAD_W = 3;  // the queue hides the memory's two clocks from the stream
  typedef struct packed {
    logic [INDEX_W-1:0] first_kept;
    logic [INDEX_W-1:0] last_kept;
    logic ends_frame;
    logic [FAULTS_W-1:0] faults;
  } slot_t;
  typedef struct packed {
    logic last;
    logic [FAULTS_W-1:0] faults;
    logic [SYMBOL_W-1:0] llrs;
  } beat_t;

  logic [SLOTS-1:0] finished_q;
  logic [SLOT_W-1:0] slot_q;
  logic [INDEX_W-1:0] index_q;
  logic [2:0] opening;
  logic [AHEAD_W:0] ahead_q;
  logic ready_q, open_q, reading_q, read, fetched, last, late_last;
  slot_t committed, oldest;
  beat_t fetched_beat, next_beat;
  assign committed.first_kept = commit.first_kept[INDEX_W-1:0];
  assign committed.last_kept = commit.last_kept[INDEX_W-1:0];
  assign committed.ends_frame = commit.ends_frame;
  assign committed.faults = commit.faults;
  assign read = reading_q && !ahead_q[AHEAD_W];
  assign last = index_q == oldest.last_kept;
  assign fetched_beat.last = late_last && oldest.ends_frame;
  assign fetched_beat.faults = oldest.faults;
  lmmse_timeline #(.LAST(2))
      opening_line (.clk, .rst, .start(!open_q && ready_q), .clocks(opening));
  lmmse_strobe_delay #(.CLOCKS(2)) fetch (.clk, .rst, .in(read), .out(fetched));
  lmmse_delay #(.WIDTH(1), .CLOCKS(2)) delay_last (.clk, .in(last), .out(late_last));
  lmmse_ram #(.WIDTH($bits(committed)), .SLOTS(SLOTS)) slots (
      .clk, .write(commit_valid), .write_slot(commit.slot[SLOT_W-1:0]), .write_index(1'b0),
      .write_data(committed), .read(opening[0]), .read_slot(slot_q), .read_index(1'b0),
      .read_data(oldest));
  lmmse_ram #(.WIDTH(SYMBOL_W), .DEPTH(MAX_SYMBOLS), .SLOTS(SLOTS), .INDEX_W(INDEX_W)) frames (
      .clk, .write(symbol_valid), .write_slot(symbol.slot[SLOT_W-1:0]),
      .write_index(symbol.index[INDEX_W-1:0]), .write_data(symbol_llr), .read, .read_slot(slot_q),
      .read_index(index_q), .read_data(fetched_beat.llrs));

  logic queued, unused_full, room, pop;
  assign room = !m_axis_llrs_tvalid || m_axis_llrs_tready;
  assign pop = room && queued;
  assign sending = ahead_q != 0 || m_axis_llrs_tvalid;
  lmmse_fifo #(.WIDTH($bits(next_beat)), .DEPTH(2 ** AHEAD_W)) queue (
      .clk, .rst, .push(fetched), .in(fetched_beat), .full(unused_full), .valid(queued),
      .out(next_beat), .pop);

  function automatic logic [BEAT_W-1:0] lanes(input logic [SYMBOL_W-1:0] values);
    lanes = (BEAT_W'(values) >> (LANES * LLR_W)) << eq_pkg::LLR_BEAT_W;
    for (int i = 0; i < LANES; i++) begin
      lanes[i*LANE_W+:LANE_W] = LANE_W'($signed(values[i*LLR_W+:LLR_W]));
    end
  endfunction

  always_ff @(posedge clk) begin
    ready_q <= finished_q[slot_q];
    if (opening[0]) open_q <= 1'b1;
    if (opening[1]) finished_q[slot_q] <= 1'b0;
    if (opening[2]) begin
      reading_q <= 1'b1;
      index_q <= oldest.first_kept;
    end
    if (read) index_q <= index_q + 1'b1;
    if (read && last) begin
      open_q <= 1'b0;
      reading_q <= 1'b0;
      slot_q <= int'(slot_q) == SLOTS - 1 ? '0 : slot_q + 1'b1;
    end
    if (symbol_valid && symbol.index == 0) finished_q[symbol.slot[SLOT_W-1:0]] <= 1'b1;
    if (read != pop) ahead_q <= read ? ahead_q + 1'b1 : ahead_q - 1'b1;
    drained <= read && last;
    sent <= m_axis_llrs_tlast && m_axis_llrs_tready;
    if (room) begin
      m_axis_llrs_tvalid <= queued;
      m_axis_llrs_tlast <= queued && next_beat.last;
      m_axis_llrs_tuser <= queued ? next_beat.faults : '0;
      m_axis_llrs_tdata <= queued ? lanes(next_beat.llrs) : '0;
    end
    if (rst) begin
      finished_q <= '0;
      slot_q <= '0;
      ready_q <= 1'b0;
      open_q <= 1'b0;
      reading_q <= 1'b0;
      ahead_q <= '0;
      drained <= 1'b0;
      sent <= 1'b0;
    end
    if (rst || port_rst) begin
      m_axis_llrs_tvalid <= 1'b0;
      m_axis_llrs_tlast <= 1'b0;
      m_axis_llrs_tuser <= '0;
      m_axis_llrs_tdata <= '0;
    end
  end

`ifndef SYNTHESIS
  logic stalled_q;
  always @(posedge clk) stalled_q <= !room && !rst && !port_rst;
  lmmse_assert #(.CLAIM("a beat is not withdrawn before it is taken"))
      check_stream (.clk, .rst(rst || port_rst), .holds(!stalled_q || m_axis_llrs_tvalid));
`endif
endmodule

`default_nettype wire

// lmmse_egress keeps AXI's rules, and under any back-pressure its queue is never pushed when full,
// or popped when empty, which the FIFO asserts. Its own proof says that no beat is lost or moved.
module prove_egress (
    input logic clk, rst, m_axis_llrs_tready, load,
    input logic [1:0] data
);
  localparam int LLR_W = eq_pkg::LLR_W;
  (* anyconst *) logic [1:0] first_kept, last_kept;
  logic m_axis_llrs_tvalid, m_axis_llrs_tlast, drained, sending, sent, commit, symbol, writing, slot;
  logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata;
  logic [eq_pkg::FAULTS_W-1:0] m_axis_llrs_tuser;
  logic [1:0] index, taken;

  // The rest of the core: it fills a free slot from its last symbol down.
  eq_types::commit_t committed;
  eq_types::position_t position;
  assign {commit, symbol} = {load && !writing && taken < 2, writing};
  assign committed.slot = slot;
  assign committed.first_kept = first_kept;
  assign committed.last_kept = last_kept;
  assign committed.ends_frame = 1'b1;
  assign committed.faults = data[1];
  assign position.slot = slot;
  assign position.index = index;
  lmmse_egress #(.MAX_SYMBOLS(4), .SLOTS(2), .INDEX_W(2), .LANES(1)) egress (
      .clk, .rst, .port_rst(rst), .commit_valid(commit), .commit(committed), .symbol_valid(symbol),
      .symbol(position), .symbol_llr(LLR_W'(data[0])), .drained, .sending, .sent,
      .m_axis_llrs_tvalid, .m_axis_llrs_tready, .m_axis_llrs_tdata, .m_axis_llrs_tuser,
      .m_axis_llrs_tlast);

  logic [1:0] started = 0;
  always_ff @(posedge clk) started <= {started[0], 1'b1};

  logic stalled, leaves;
  logic [eq_pkg::LLR_BEAT_W+4:0] beat, offered;
  assign beat = {m_axis_llrs_tlast, m_axis_llrs_tuser, m_axis_llrs_tdata};
  assign leaves = m_axis_llrs_tvalid && m_axis_llrs_tready;
  always_ff @(posedge clk) begin
    {stalled, offered} <= {m_axis_llrs_tvalid && !m_axis_llrs_tready && !rst, beat};
    if (commit) {writing, index} <= {1'b1, last_kept};
    if (writing) {writing, index, slot} <= {index != 0, index - 1'b1, slot ^ (index == 0)};
    taken <= taken + 2'(commit) - 2'(drained);
    if (rst) {writing, slot, taken} <= '0;
  end

  always_comb begin
    assume (first_kept <= last_kept && (rst || started[1]));
    if (started[1]) begin
      if (stalled) assert (m_axis_llrs_tvalid && beat == offered);
      if (!m_axis_llrs_tvalid) assert (beat == 0);
      else assert (sending);
      cover (leaves && m_axis_llrs_tlast && stalled);
    end
  end
endmodule

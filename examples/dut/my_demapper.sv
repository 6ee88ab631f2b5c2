// A user's own QPSK demapper: two lanes, back-pressure, and its own rounding.
// It takes evidence as s16.8, and gives 2 sqrt(2) times that as s6.2, truncated.
module my_demapper (
    input  logic        clk,
    input  logic        rst,
    input  logic        s_tvalid,
    output logic        s_tready,
    input  logic [31:0] s_tdata,
    output logic        m_tvalid,
    input  logic        m_tready,
    output logic [11:0] m_tdata
);
  function automatic logic [5:0] llr(input logic signed [15:0] evidence);
    logic signed [33:0] code;
    code = (34'(evidence) * 34'sd46341) >>> 20;
    if (code > 31) return 6'd31;
    if (code < -32) return 6'd32;
    return code[5:0];
  endfunction

  assign s_tready = !m_tvalid || m_tready;

  always_ff @(posedge clk) begin
    if (s_tready) begin
      m_tvalid <= s_tvalid;
      m_tdata  <= {llr(s_tdata[31:16]), llr(s_tdata[15:0])};
    end
    if (rst) m_tvalid <= 0;
  end
endmodule

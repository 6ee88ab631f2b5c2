// An AXI4-Lite slave as reads and writes of whole words. A write is one clock of `write`, and the
// next comes four or more later. A read takes `read_data` two clocks after its address is set.
// No output depends on an input without a clock between.
module lmmse_axil #(
    localparam int ADDRESS_W = eq_pkg::ADDRESS_W
) (
    input logic clk,
    input logic rst,

    input  logic                 s_axil_awvalid,
    output logic                 s_axil_awready,
    input  logic [ADDRESS_W-1:0] s_axil_awaddr,
    input  logic                 s_axil_wvalid,
    output logic                 s_axil_wready,
    input  logic [         31:0] s_axil_wdata,
    input  logic [          3:0] s_axil_wstrb,
    output logic                 s_axil_bvalid,
    input  logic                 s_axil_bready,
    output logic [          1:0] s_axil_bresp,
    input  logic                 s_axil_arvalid,
    output logic                 s_axil_arready,
    input  logic [ADDRESS_W-1:0] s_axil_araddr,
    output logic                 s_axil_rvalid,
    input  logic                 s_axil_rready,
    output logic [         31:0] s_axil_rdata,
    output logic [          1:0] s_axil_rresp,

    output logic                 write,
    output logic [ADDRESS_W-1:0] write_address,  // these three are set a clock before `write`
    output logic [         31:0] write_mask,     // the strobes, a bit for each bit
    output logic [         31:0] written,        // zero outside the mask
    input  logic                 write_ok,
    output logic [ADDRESS_W-1:0] read_address,
    input  logic [         31:0] read_data,
    input  logic                 read_ok
);
  localparam logic [1:0] OKAY = 2'b00, SLVERR = 2'b10;
  localparam logic [ADDRESS_W-1:0] WHOLE_WORDS = {{(ADDRESS_W - 2) {1'b1}}, 2'b00};

  logic accept_q;
  logic [2:0] reading_q;
  logic [31:0] mask;
  assign {s_axil_awready, s_axil_wready} = {2{accept_q}};
  assign s_axil_arready = reading_q == 0 && !s_axil_rvalid;
  for (genvar i = 0; i < 4; i++) begin : g_byte
    assign mask[8*i+:8] = {8{s_axil_wstrb[i]}};
  end

  always_ff @(posedge clk) begin
    accept_q <= s_axil_awvalid && s_axil_wvalid && !accept_q && !write && !s_axil_bvalid;
    write <= accept_q;
    {write_address, write_mask, written} <= {s_axil_awaddr & WHOLE_WORDS, mask, s_axil_wdata & mask};
    if (write) {s_axil_bvalid, s_axil_bresp} <= {1'b1, write_ok ? OKAY : SLVERR};
    else if (s_axil_bready) s_axil_bvalid <= 1'b0;

    reading_q <= {reading_q[1:0], s_axil_arvalid && s_axil_arready};
    if (s_axil_arready) read_address <= s_axil_araddr & WHOLE_WORDS;
    if (reading_q[2]) {s_axil_rvalid, s_axil_rdata, s_axil_rresp} <= {1'b1, read_data, read_ok ? OKAY : SLVERR};
    else if (s_axil_rready) s_axil_rvalid <= 1'b0;

    if (rst) begin
      {accept_q, write, s_axil_bvalid, s_axil_bresp} <= '0;
      {reading_q, s_axil_rvalid, s_axil_rdata, s_axil_rresp} <= '0;
    end
  end
endmodule

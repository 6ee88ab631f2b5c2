// lmmse_axil keeps AXI4-Lite's rules: one answer for each request, none before it, each held until
// it is taken. Each write reaches the registers once, with its own address and data.
module prove_axil (
    input logic clk, rst, s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready,
    input logic write_ok, read_ok,
    input logic [11:0] s_axil_awaddr, s_axil_araddr,
    input logic [31:0] s_axil_wdata, read_data,
    input logic [3:0] s_axil_wstrb
);
  logic s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid, write_valid;
  eq_types::write_t write;
  logic [1:0] s_axil_bresp, s_axil_rresp, bresp;
  logic [11:0] read_address, awaddr, araddr;
  logic [31:0] s_axil_rdata;
  lmmse_axil axil (
      .clk, .rst, .write_valid, .write, .write_ok, .read_address, .read_data, .read_ok,
      .s_axil_awvalid, .s_axil_awready, .s_axil_awaddr, .s_axil_wvalid, .s_axil_wready,
      .s_axil_wdata, .s_axil_wstrb, .s_axil_bvalid, .s_axil_bready, .s_axil_bresp, .s_axil_arvalid,
      .s_axil_arready, .s_axil_araddr, .s_axil_rvalid, .s_axil_rready, .s_axil_rdata,
      .s_axil_rresp);

  logic started = 0;
  always_ff @(posedge clk) started <= 1;
  always_comb if (!started) assume (rst);

  logic aw_waits, w_waits, b_waits, r_waits, accepted, write_owed, read_owed;
  logic [8:0] lowest;  // the first byte, and its strobe
  logic [33:0] answer;
  always_ff @(posedge clk) begin
    {aw_waits, w_waits} <= {s_axil_awvalid && !s_axil_awready, s_axil_wvalid && !s_axil_wready};
    {b_waits, r_waits} <= {s_axil_bvalid && !s_axil_bready, s_axil_rvalid && !s_axil_rready};
    {bresp, answer} <= {s_axil_bresp, s_axil_rresp, s_axil_rdata};
    {accepted, awaddr, lowest} <= {s_axil_awready, s_axil_awaddr, s_axil_wstrb[0], s_axil_wdata[7:0]};
    if (s_axil_bvalid && s_axil_bready) write_owed <= 0;
    if (s_axil_awready) write_owed <= 1;
    if (s_axil_rvalid && s_axil_rready) read_owed <= 0;
    if (s_axil_arvalid && s_axil_arready) {read_owed, araddr} <= {1'b1, s_axil_araddr};
    if (rst) {aw_waits, w_waits, b_waits, r_waits, accepted, write_owed, read_owed} <= '0;
  end

  always_comb begin
    if (started) begin
      assume ((!aw_waits || s_axil_awvalid) && (!w_waits || s_axil_wvalid));
      assert (s_axil_awready == s_axil_wready);
      if (s_axil_awready) assert (s_axil_awvalid && s_axil_wvalid && !write_owed);
      assert (write_valid == accepted);
      if (write_valid) assert (write.address == {awaddr[11:2], 2'b00});
      if (write_valid) assert (write.data[7:0] == (lowest[8] ? lowest[7:0] : 0));
      if (s_axil_bvalid) assert (write_owed && !write_valid);
      if (write_owed) assert (write_valid || s_axil_bvalid);
      if (b_waits) assert (s_axil_bvalid && s_axil_bresp == bresp);
      assert (s_axil_arready == !read_owed);
      if (read_owed) assert (read_address == {araddr[11:2], 2'b00});
      if (s_axil_rvalid) assert (read_owed);
      if (r_waits) assert (s_axil_rvalid && {s_axil_rresp, s_axil_rdata} == answer);
      cover (b_waits && r_waits && s_axil_bready);
    end
  end
endmodule

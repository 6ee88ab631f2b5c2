// An AXI4-Lite slave as one-clock reads and writes of whole words. No output depends on an
// input without a clock between.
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

    output logic                 write,          // of the bus's wdata and wstrb
    output logic [ADDRESS_W-1:0] write_address,
    input  logic                 write_ok,
    output logic [ADDRESS_W-1:0] read_address,
    input  logic [         31:0] read_data,
    input  logic                 read_ok
);
  localparam logic [1:0] OKAY = 2'b00, SLVERR = 2'b10;

  assign {s_axil_awready, s_axil_wready} = {2{write}};
  assign s_axil_arready = !s_axil_rvalid;
  assign write_address = s_axil_awaddr & ~ADDRESS_W'(3);
  assign read_address = s_axil_araddr & ~ADDRESS_W'(3);

  always_ff @(posedge clk) begin
    write <= s_axil_awvalid && s_axil_wvalid && !write && !s_axil_bvalid;
    if (write) {s_axil_bvalid, s_axil_bresp} <= {1'b1, write_ok ? OKAY : SLVERR};
    else if (s_axil_bready) s_axil_bvalid <= 1'b0;

    if (s_axil_arvalid && s_axil_arready) begin
      {s_axil_rvalid, s_axil_rdata, s_axil_rresp} <= {1'b1, read_data, read_ok ? OKAY : SLVERR};
    end else if (s_axil_rready) s_axil_rvalid <= 1'b0;

    if (rst) {write, s_axil_bvalid, s_axil_bresp, s_axil_rvalid, s_axil_rdata, s_axil_rresp} <= '0;
  end
endmodule

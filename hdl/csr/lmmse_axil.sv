`timescale 1ns / 1ps
`default_nettype none

// An AXI4-Lite slave as reads and writes of whole words.
// Every output is a register.
module lmmse_axil (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                         s_axil_awvalid,
    output      logic                         s_axil_awready,
    input  wire logic [eq_pkg::ADDRESS_W-1:0] s_axil_awaddr,
    input  wire logic                         s_axil_wvalid,
    output      logic                         s_axil_wready,
    input  wire logic [31:0]                  s_axil_wdata,
    input  wire logic [3:0]                   s_axil_wstrb,
    output      logic                         s_axil_bvalid,
    input  wire logic                         s_axil_bready,
    output      logic [1:0]                   s_axil_bresp,
    input  wire logic                         s_axil_arvalid,
    output      logic                         s_axil_arready,
    input  wire logic [eq_pkg::ADDRESS_W-1:0] s_axil_araddr,
    output      logic                         s_axil_rvalid,
    input  wire logic                         s_axil_rready,
    output      logic [31:0]                  s_axil_rdata,
    output      logic [1:0]                   s_axil_rresp,

    // for one clock; the next is four or more later
    output      logic                         write_valid,
    output      eq_types::write_t             write,  // set a clock before that
    input  wire logic                         write_ok,  // with `write_valid`; otherwise SLVERR
    output      logic [eq_pkg::ADDRESS_W-1:0] read_address,
    input  wire logic [31:0]                  read_data,  // two clocks after the address
    input  wire logic                         read_ok
);
  localparam logic [1:0] OKAY = 2'b00, SLVERR = 2'b10;
  localparam logic [eq_pkg::ADDRESS_W-1:0] WHOLE_WORDS = {{(eq_pkg::ADDRESS_W - 2) {1'b1}}, 2'b00};

  logic accept_q;
  logic [2:0] reading_q;
  logic [31:0] mask;
  assign s_axil_awready = accept_q;
  assign s_axil_wready = accept_q;
  genvar i;
  generate
    for (i = 0; i < 4; i++) begin : g_byte
      assign mask[8*i+:8] = {8{s_axil_wstrb[i]}};
    end
  endgenerate

  always_ff @(posedge clk) begin
    accept_q <= s_axil_awvalid && s_axil_wvalid && !accept_q && !write_valid && !s_axil_bvalid;
    write_valid <= accept_q;
    write.address <= s_axil_awaddr & WHOLE_WORDS;
    write.mask <= mask;
    write.data <= s_axil_wdata & mask;
    if (write_valid) begin
      s_axil_bvalid <= 1'b1;
      s_axil_bresp <= write_ok ? OKAY : SLVERR;
    end else if (s_axil_bready) s_axil_bvalid <= 1'b0;

    reading_q <= {reading_q[1:0], s_axil_arvalid && s_axil_arready};
    if (s_axil_arvalid) s_axil_arready <= 1'b0;
    if (s_axil_rvalid && s_axil_rready) s_axil_arready <= 1'b1;
    if (s_axil_arready) read_address <= s_axil_araddr & WHOLE_WORDS;
    if (reading_q[2]) begin
      s_axil_rvalid <= 1'b1;
      s_axil_rdata <= read_data;
      s_axil_rresp <= read_ok ? OKAY : SLVERR;
    end else if (s_axil_rready) s_axil_rvalid <= 1'b0;

    if (rst) begin
      accept_q <= 1'b0;
      write_valid <= 1'b0;
      s_axil_bvalid <= 1'b0;
      s_axil_bresp <= '0;
      s_axil_arready <= 1'b1;
      reading_q <= '0;
      s_axil_rvalid <= 1'b0;
      s_axil_rdata <= '0;
      s_axil_rresp <= '0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("the master holds a write's address and data until they are taken"))
      check_master (.clk, .rst, .holds(!accept_q || (s_axil_awvalid && s_axil_wvalid)));
  lmmse_assert #(.CLAIM("no answer is overwritten")) check_answers (
      .clk, .rst, .holds(!(write_valid && s_axil_bvalid) && !(reading_q[2] && s_axil_rvalid)));
`endif
endmodule

`default_nettype wire

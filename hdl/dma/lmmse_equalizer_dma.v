`timescale 1ns / 1ps
`default_nettype none

// lmmse_equalizer with streams that suit a DMA engine, in plain Verilog.
// Each beat of the core is a record of a multiple of eight bytes, little-endian. A record of samples
// has its tuser in the byte after its tdata. Eight bytes follow a frame's LLRs, with their tuser.
module lmmse_equalizer_dma #(
    parameter integer DATA_BITS = 64  // or 32
) (
    input  wire                  aclk,
    input  wire                  aresetn,

    input  wire                  s_axil_awvalid,
    output wire                  s_axil_awready,
    input  wire [11:0]           s_axil_awaddr,
    input  wire                  s_axil_wvalid,
    output wire                  s_axil_wready,
    input  wire [31:0]           s_axil_wdata,
    input  wire [3:0]            s_axil_wstrb,
    output wire                  s_axil_bvalid,
    input  wire                  s_axil_bready,
    output wire [1:0]            s_axil_bresp,
    input  wire                  s_axil_arvalid,
    output wire                  s_axil_arready,
    input  wire [11:0]           s_axil_araddr,
    output wire                  s_axil_rvalid,
    input  wire                  s_axil_rready,
    output wire [31:0]           s_axil_rdata,
    output wire [1:0]            s_axil_rresp,

    input  wire                  s_axis_taps_tvalid,
    output wire                  s_axis_taps_tready,
    input  wire [DATA_BITS-1:0]  s_axis_taps_tdata,
    input  wire [DATA_BITS/8-1:0] s_axis_taps_tkeep,
    input  wire                  s_axis_taps_tlast,

    input  wire                  s_axis_samples_tvalid,
    output wire                  s_axis_samples_tready,
    input  wire [DATA_BITS-1:0]  s_axis_samples_tdata,
    input  wire [DATA_BITS/8-1:0] s_axis_samples_tkeep,
    input  wire                  s_axis_samples_tlast,

    output wire                  m_axis_llrs_tvalid,
    input  wire                  m_axis_llrs_tready,
    output wire [DATA_BITS-1:0]  m_axis_llrs_tdata,
    output wire [DATA_BITS/8-1:0] m_axis_llrs_tkeep,
    output wire                  m_axis_llrs_tlast,

    output wire                  irq  // a level; an instance may leave it out
);
  // `refmodel package` writes these, and the core's own parameters, for its build.
  localparam integer TAP_BYTES = 6;
  localparam integer SAMPLE_BYTES = 26;
  localparam integer LLR_BYTES = 8;
  localparam integer ANTENNAS = 1;

  // A write to the core's register `reset` empties the wrapper too, up to the clock at which the
  // core first answers it, which is the last at which the core can offer a beat.
  localparam [11:0] REG_RESET = 12'h094;
  reg resetting_q;
  wire rst = !aresetn || resetting_q;
  wire to_reset = s_axil_awaddr[11:2] == REG_RESET[11:2] && s_axil_wstrb[0] && s_axil_wdata[0];
  always @(posedge aclk) begin
    if (s_axil_awready) resetting_q <= to_reset;  // the core takes address and data together
    if (s_axil_bvalid || !aresetn) resetting_q <= 1'b0;
  end

  wire tap_valid, tap_ready, tap_last;
  wire [8*TAP_BYTES-1:0] tap;
  lmmse_dma_gather #(.DATA_BITS(DATA_BITS), .BYTES(TAP_BYTES)) gather_taps (
      .clk(aclk), .rst(rst), .in_valid(s_axis_taps_tvalid), .in_ready(s_axis_taps_tready),
      .in_data(s_axis_taps_tdata), .in_keep(s_axis_taps_tkeep), .in_last(s_axis_taps_tlast),
      .out_valid(tap_valid), .out_ready(tap_ready), .out_data(tap), .out_last(tap_last));

  wire sample_valid, sample_ready, sample_last;
  /* verilator lint_off UNUSEDSIGNAL */
  wire [8*SAMPLE_BYTES+7:0] sample;
  /* verilator lint_on UNUSEDSIGNAL */
  lmmse_dma_gather #(.DATA_BITS(DATA_BITS), .BYTES(SAMPLE_BYTES + 1)) gather_samples (
      .clk(aclk), .rst(rst), .in_valid(s_axis_samples_tvalid),
      .in_ready(s_axis_samples_tready), .in_data(s_axis_samples_tdata),
      .in_keep(s_axis_samples_tkeep), .in_last(s_axis_samples_tlast), .out_valid(sample_valid),
      .out_ready(sample_ready), .out_data(sample), .out_last(sample_last));

  wire llr_valid, llr_ready, llr_last;
  wire [8*LLR_BYTES-1:0] llrs;
  wire [3:0] faults;
  lmmse_equalizer core (
      .aclk(aclk), .aresetn(aresetn),
      .s_axil_awvalid(s_axil_awvalid), .s_axil_awready(s_axil_awready),
      .s_axil_awaddr(s_axil_awaddr), .s_axil_wvalid(s_axil_wvalid), .s_axil_wready(s_axil_wready),
      .s_axil_wdata(s_axil_wdata), .s_axil_wstrb(s_axil_wstrb), .s_axil_bvalid(s_axil_bvalid),
      .s_axil_bready(s_axil_bready), .s_axil_bresp(s_axil_bresp), .s_axil_arvalid(s_axil_arvalid),
      .s_axil_arready(s_axil_arready), .s_axil_araddr(s_axil_araddr), .s_axil_rvalid(s_axil_rvalid),
      .s_axil_rready(s_axil_rready), .s_axil_rdata(s_axil_rdata), .s_axil_rresp(s_axil_rresp),
      .s_axis_taps_tvalid(tap_valid), .s_axis_taps_tready(tap_ready), .s_axis_taps_tdata(tap),
      .s_axis_taps_tlast(tap_last), .s_axis_samples_tvalid(sample_valid),
      .s_axis_samples_tready(sample_ready), .s_axis_samples_tdata(sample[8*SAMPLE_BYTES-1:0]),
      .s_axis_samples_tuser(sample[8*SAMPLE_BYTES+:ANTENNAS]), .s_axis_samples_tlast(sample_last),
      .m_axis_llrs_tvalid(llr_valid), .m_axis_llrs_tready(llr_ready), .m_axis_llrs_tdata(llrs),
      .m_axis_llrs_tuser(faults), .m_axis_llrs_tlast(llr_last), .irq(irq));

  assign m_axis_llrs_tkeep = {(DATA_BITS / 8) {1'b1}};
  generate
    if (DATA_BITS == 32 || DATA_BITS == 64) begin : g_llrs
      lmmse_dma_scatter #(.DATA_BITS(DATA_BITS), .BYTES(LLR_BYTES)) scatter_llrs (
          .clk(aclk), .rst(rst), .in_valid(llr_valid), .in_ready(llr_ready), .in_data(llrs),
          .in_user(faults), .in_last(llr_last), .out_valid(m_axis_llrs_tvalid),
          .out_ready(m_axis_llrs_tready), .out_data(m_axis_llrs_tdata),
          .out_last(m_axis_llrs_tlast));
    end else begin : g_refused
      // Plain Verilog has no $error, so a module that does not exist names the cause.
      DATA_BITS_must_be_32_or_64 refused ();
    end
  endgenerate
endmodule

`default_nettype wire

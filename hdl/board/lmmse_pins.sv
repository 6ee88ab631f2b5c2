`timescale 1ns / 1ps
`default_nettype none

// For place and route alone. The core has more ports than the package has pins, so its inputs
// come from a shift register. Its outputs are registered, so every port's path is timed.
module lmmse_pins #(
    parameter int ANTENNAS = 1, TAP_LANES = 1
) (
    input  wire logic       aclk,
    input  wire logic       serial_in,
    output      logic [7:0] folded_out
);
  localparam int TAPS_W = TAP_LANES * eq_pkg::TAP_BEAT_W;
  localparam int SAMPLES_W = ANTENNAS * eq_pkg::SAMPLE_BEAT_W;
  logic aresetn, s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready;
  logic s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
  logic [eq_pkg::ADDRESS_W-1:0] s_axil_awaddr, s_axil_araddr;
  logic [31:0] s_axil_wdata, s_axil_rdata;
  logic [3:0] s_axil_wstrb;
  logic [1:0] s_axil_bresp, s_axil_rresp;
  logic s_axis_taps_tvalid, s_axis_taps_tready, s_axis_taps_tlast;
  logic s_axis_samples_tvalid, s_axis_samples_tready, s_axis_samples_tlast;
  logic [ANTENNAS-1:0] s_axis_samples_tuser;
  logic m_axis_llrs_tvalid, m_axis_llrs_tready, m_axis_llrs_tlast, irq;
  logic [TAPS_W-1:0] s_axis_taps_tdata;
  logic [SAMPLES_W-1:0] s_axis_samples_tdata;
  logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata;
  logic [eq_pkg::FAULTS_W-1:0] m_axis_llrs_tuser;
  lmmse_equalizer #(/* the build's parameters */) core (
      .aclk, .aresetn, .s_axil_awvalid, .s_axil_awready, .s_axil_awaddr, .s_axil_wvalid,
      .s_axil_wready, .s_axil_wdata, .s_axil_wstrb, .s_axil_bvalid, .s_axil_bready, .s_axil_bresp,
      .s_axil_arvalid, .s_axil_arready, .s_axil_araddr, .s_axil_rvalid, .s_axil_rready,
      .s_axil_rdata, .s_axil_rresp, .s_axis_taps_tvalid, .s_axis_taps_tready, .s_axis_taps_tdata,
      .s_axis_taps_tlast, .s_axis_samples_tvalid, .s_axis_samples_tready, .s_axis_samples_tdata,
      .s_axis_samples_tuser, .s_axis_samples_tlast, .m_axis_llrs_tvalid, .m_axis_llrs_tready,
      .m_axis_llrs_tdata, .m_axis_llrs_tuser, .m_axis_llrs_tlast, .irq);

  localparam int IN_W = 47 + ANTENNAS + 2 * eq_pkg::ADDRESS_W + TAPS_W + SAMPLES_W;
  localparam int OUT_W = 46 + eq_pkg::LLR_BEAT_W + eq_pkg::FAULTS_W;
  logic [IN_W-1:0] in_q;
  logic [OUT_W-1:0] out_q, mixed_q;
  assign {
    aresetn, s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready,
    s_axil_awaddr, s_axil_araddr, s_axil_wdata, s_axil_wstrb, s_axis_taps_tvalid, s_axis_taps_tlast,
    s_axis_taps_tdata, s_axis_samples_tvalid, s_axis_samples_tuser, s_axis_samples_tlast,
    s_axis_samples_tdata, m_axis_llrs_tready
  } = in_q;
  always_ff @(posedge aclk) begin
    in_q <= {in_q[IN_W-2:0], serial_in};
    out_q <= {
      s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_bresp, s_axil_arready, s_axil_rvalid,
      s_axil_rdata, s_axil_rresp, s_axis_taps_tready, s_axis_samples_tready, m_axis_llrs_tvalid,
      m_axis_llrs_tdata, m_axis_llrs_tuser, m_axis_llrs_tlast, irq
    };
    mixed_q <= out_q ^ (mixed_q >> 8);
  end
  assign folded_out = mixed_q[7:0];
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// A soft-in soft-out LMMSE equalizer: samples and prior LLRs in, extrinsic LLRs out.
// The formats are the parameters of eq_pkg. docs/core.md has the ports, packing and registers.
module lmmse_equalizer #(
    parameter int TAPS = 5,  // the most that a frame may have
    parameter int MAX_SYMBOLS = 1024,
    parameter int SLOTS = 4,  // frames, or windows, in flight
    parameter int FOLD = 1,  // clocks for each step; the multipliers fall in proportion
    parameter int DSP_BITS = 25,  // a folded build cuts any operand wider than this in two
    parameter int COMPLEX = 1,  // 0: BPSK over real taps alone
    parameter int SPLIT = COMPLEX,  // 0: no split observations, and less logic and memory
    parameter int TX = 1,  // the most transmit antennas
    parameter int RX = 1,  // the most receive antennas, times samples a symbol
    parameter int MOVING = 0,  // 1: the taps may change at every sample
    parameter int TAP_LANES = 1,  // taps in a beat
    parameter int MACS = 0,  // 1, 2, 4 ... 32: the serial engine, which has SLOTS from 8 on
    parameter int TAP_SETS = 16  // the most sets of taps in a frame of the serial engine
) (
    input  wire logic aclk,
    input  wire logic aresetn,  // synchronous; one clock is enough

    // AXI4-Lite: each frame's settings, the status and the counters.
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

    // AXI4-Stream: a packet of taps for each frame.
    input  wire logic                                    s_axis_taps_tvalid,
    output      logic                                    s_axis_taps_tready,
    input  wire logic [TAP_LANES*eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  wire logic                                    s_axis_taps_tlast,

    // AXI4-Stream: a packet for each frame, with a beat of samples and priors a symbol period.
    input  wire logic                                           s_axis_samples_tvalid,
    output      logic                                           s_axis_samples_tready,
    input  wire logic [(TX>RX?TX:RX)*eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    // A bit of tuser says that its antenna's symbol is known.
    input  wire logic [(TX>RX?TX:RX)-1:0]                       s_axis_samples_tuser,
    input  wire logic                                           s_axis_samples_tlast,

    // AXI4-Stream: a packet for each frame, with a beat of extrinsic LLRs a symbol.
    output      logic                          m_axis_llrs_tvalid,
    input  wire logic                          m_axis_llrs_tready,
    output      logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata,
    output      logic [eq_pkg::FAULTS_W-1:0]   m_axis_llrs_tuser,  // a packet had the wrong length
    output      logic                          m_axis_llrs_tlast,

    output      logic irq  // a level; an instance may leave it out
);
  logic clk, reset_written, bus_rst, table_rst, port_rst, rst;
  assign clk = aclk;
  lmmse_resets resets (.clk, .aresetn, .reset_written, .bus_rst, .table_rst, .port_rst, .rst);

  logic write_valid, write_ok, read_ok;
  eq_types::write_t write;
  logic [eq_pkg::ADDRESS_W-1:0] read_address;
  logic [31:0] read_data;
  lmmse_axil axil (
      .clk, .rst(bus_rst), .write_valid, .write, .write_ok, .read_address, .read_data, .read_ok,
      .s_axil_awvalid, .s_axil_awready, .s_axil_awaddr, .s_axil_wvalid, .s_axil_wready,
      .s_axil_wdata, .s_axil_wstrb, .s_axil_bvalid, .s_axil_bready, .s_axil_bresp, .s_axil_arvalid,
      .s_axil_arready, .s_axil_araddr, .s_axil_rvalid, .s_axil_rready, .s_axil_rdata,
      .s_axil_rresp);

  logic settings_valid, settings_used, working, sent;
  eq_types::settings_t settings;
  logic [eq_pkg::FAULTS_W-1:0] faults;
  logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events;
  serial_types::table_write_t table_write;
  serial_types::shape_t table_shape;
  lmmse_registers #(
      .TAPS(TAPS), .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(serial_types::slots(MACS, SLOTS)),
      .FOLD(FOLD), .TX(TX), .RX(RX), .TAP_LANES(TAP_LANES), .MACS(MACS), .TAP_SETS(TAP_SETS),
      .COMPLEX(COMPLEX != 0), .SPLIT(SPLIT != 0), .MOVING(MOVING != 0)
  ) registers (
      .clk, .rst, .table_rst, .reset_written, .write_valid, .write, .write_ok, .read_address,
      .read_data, .read_ok, .may_submit(1'b1), .may_use_table(1'b1), .settings_valid, .settings,
      .settings_used, .faults, .sent, .busy(settings_valid || working), .events, .table_write,
      .table_shape, .s_axis_taps_tvalid, .s_axis_taps_tready, .s_axis_taps_tlast,
      .s_axis_samples_tvalid, .irq);

  lmmse_datapath #(
      .TAPS(TAPS), .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(SLOTS), .FOLD(FOLD), .DSP_BITS(DSP_BITS),
      .COMPLEX(COMPLEX), .SPLIT(SPLIT), .TX(TX), .RX(RX), .MOVING(MOVING), .TAP_LANES(TAP_LANES),
      .MACS(MACS), .TAP_SETS(TAP_SETS)
  ) datapath (
      .clk, .rst, .port_rst, .settings_valid, .settings, .settings_used, .table_write, .table_shape,
      .faults, .sent, .working, .events, .s_axis_taps_tvalid, .s_axis_taps_tready,
      .s_axis_taps_tdata, .s_axis_taps_tlast, .s_axis_samples_tvalid, .s_axis_samples_tready,
      .s_axis_samples_tdata, .s_axis_samples_tuser, .s_axis_samples_tlast, .m_axis_llrs_tvalid,
      .m_axis_llrs_tready, .m_axis_llrs_tdata, .m_axis_llrs_tuser, .m_axis_llrs_tlast);
endmodule

`default_nettype wire

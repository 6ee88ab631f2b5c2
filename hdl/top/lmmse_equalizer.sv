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
    parameter int MACS = 0,  // 1, 2 or 4: the serial engine, which ignores SLOTS and FOLD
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
    output      logic                          m_axis_llrs_tlast
);
  localparam bit SERIAL = MACS != 0;
  localparam int STATES_LIMIT = SERIAL ? serial_types::STATES_LIMIT : eq_pkg::TAPS_LIMIT;
  generate
    if (TAPS < 2 || TAPS * TX > STATES_LIMIT) begin : g_check_taps
      $error("lmmse_equalizer: TAPS must be from 2 to 32 / TX, or to 64 / TX with MACS");
    end
    if (MACS < 0 || MACS == 3 || MACS > 4) begin : g_check_macs
      $error("lmmse_equalizer: MACS must be 0, 1, 2 or 4");
    end
    if (TAP_SETS < 1) begin : g_check_sets
      $error("lmmse_equalizer: TAP_SETS must be 1 or more");
    end
    if (MAX_SYMBOLS < 1 || MAX_SYMBOLS > eq_pkg::SYMBOLS_LIMIT) begin : g_check_symbols
      $error("lmmse_equalizer: MAX_SYMBOLS must be from 1 to eq_pkg::SYMBOLS_LIMIT");
    end
    if (SLOTS < 1 || SLOTS > eq_pkg::SLOTS_LIMIT) begin : g_check_slots
      $error("lmmse_equalizer: SLOTS must be from 1 to eq_pkg::SLOTS_LIMIT");
    end
    if (FOLD < 1 || FOLD > eq_pkg::FOLD_LIMIT) begin : g_check_fold
      $error("lmmse_equalizer: FOLD must be from 1 to eq_pkg::FOLD_LIMIT");
    end
    if (DSP_BITS < 9) begin : g_check_dsp
      $error("lmmse_equalizer: DSP_BITS must be 9 or more");
    end
    if (COMPLEX < 0 || COMPLEX > 1) begin : g_check_complex
      $error("lmmse_equalizer: COMPLEX must be 0 or 1");
    end
    if (SPLIT < 0 || SPLIT > COMPLEX) begin : g_check_split
      $error("lmmse_equalizer: SPLIT must be 0, or 1 if COMPLEX is");
    end
    if (TX < 1 || TX > eq_pkg::ANTENNAS_LIMIT) begin : g_check_tx
      $error("lmmse_equalizer: TX must be from 1 to eq_pkg::ANTENNAS_LIMIT");
    end
    if (RX < 1 || RX > eq_pkg::ANTENNAS_LIMIT) begin : g_check_rx
      $error("lmmse_equalizer: RX must be from 1 to eq_pkg::ANTENNAS_LIMIT");
    end
    if (MOVING < 0 || MOVING > 1) begin : g_check_moving
      $error("lmmse_equalizer: MOVING must be 0 or 1");
    end
    if (TAP_LANES < 1 || TAP_LANES > eq_pkg::TAPS_LIMIT) begin : g_check_lanes
      $error("lmmse_equalizer: TAP_LANES must be from 1 to eq_pkg::TAPS_LIMIT");
    end
  endgenerate

  localparam bit SPLITS = SPLIT != 0, MOVES = MOVING != 0;
  localparam int PARTS = COMPLEX != 0 ? 2 : 1;
  localparam int LANES = SERIAL ? serial_types::LOCATION_W : eq_types::llr_lanes(PARTS);
  localparam int IN_FLIGHT = SERIAL ? 1 : SLOTS, PACE = SERIAL ? 1 : FOLD;
  localparam int STATES = TAPS * TX, PERIODS = MAX_SYMBOLS + TAPS - 1;
  localparam int TURNS = PERIODS * (TX + RX - 1), INDEX_W = eq_fmt::index_bits(TURNS);
  // The serial engine's ring holds the sets of taps of one slot, and those that are read ahead for
  // the next. A `set` is an address there, and in the pipelined engine the taps themselves.
  localparam int MOST_SETS = SERIAL && TAP_SETS < PERIODS ? TAP_SETS : 0, SETS_AHEAD = 16;
  localparam int SETS = !MOVES ? 2 : MOST_SETS == 0 ? PERIODS + SETS_AHEAD :
      MOST_SETS + (MOST_SETS < SETS_AHEAD ? MOST_SETS : SETS_AHEAD);
  localparam int SET_W =
      SERIAL ? eq_fmt::max($clog2(SETS * RX * STATES), 3) : RX * PARTS * STATES * eq_pkg::TAP_W;

  // The ports are reset at once. The rest follows from a register, for two clocks, and each stage
  // a clock later still: all is quiet before the bus's first write can arrive.
  logic clk, rst, port_rst, port_rst_q;
  assign {clk, port_rst} = {aclk, !aresetn};
  always_ff @(posedge clk) {port_rst_q, rst} <= {port_rst, port_rst || port_rst_q};

  logic write_valid, write_ok, read_ok;
  eq_types::write_t write;
  logic [eq_pkg::ADDRESS_W-1:0] read_address;
  logic [31:0] read_data;
  lmmse_axil axil (
      .clk, .rst(port_rst), .write_valid, .write, .write_ok, .read_address, .read_data, .read_ok,
      .s_axil_awvalid, .s_axil_awready, .s_axil_awaddr, .s_axil_wvalid, .s_axil_wready,
      .s_axil_wdata, .s_axil_wstrb, .s_axil_bvalid, .s_axil_bready, .s_axil_bresp, .s_axil_arvalid,
      .s_axil_arready, .s_axil_araddr, .s_axil_rvalid, .s_axil_rready, .s_axil_rdata,
      .s_axil_rresp);

  logic settings_valid, settings_used, commit_valid, occupied, drained, sending, sent;
  eq_types::settings_t settings;
  eq_types::commit_t commit;
  logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events;
  serial_types::table_write_t table_write;
  serial_types::shape_t table_shape;
  lmmse_registers #(
      .TAPS(TAPS), .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(IN_FLIGHT), .FOLD(PACE), .TX(TX), .RX(RX),
      .MACS(MACS), .TAP_SETS(TAP_SETS), .INDEX_W(INDEX_W),
      .COMPLEX(PARTS == 2), .SPLIT(SPLITS), .MOVING(MOVES)
  ) registers (
      .clk, .rst, .write_valid, .write, .write_ok, .read_address, .read_data, .read_ok,
      .settings_valid, .settings, .settings_used, .faults(commit_valid ? commit.faults : 4'b0),
      .sent, .busy(settings_valid || occupied || sending), .events, .table_write, .table_shape);

  logic tap_room, turn_valid, known;
  eq_types::turn_t turn;
  eq_types::tap_write_t tap_write;
  logic [TAP_LANES*PARTS*eq_pkg::TAP_W-1:0] write_taps;
  logic [SET_W-1:0] set, turn_set;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
  logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr;
  logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] known_symbol;
  lmmse_ingress #(
      .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(IN_FLIGHT), .INDEX_W(INDEX_W), .FOLD(PACE), .PARTS(PARTS),
      .TX(TX), .RX(RX), .LANES(LANES), .TAP_LANES(TAP_LANES), .MOVING(MOVES),
      .MOST_SETS(MOST_SETS), .SET_W(SET_W)
  ) ingress (
      .clk, .rst, .port_rst, .settings_valid, .settings, .settings_used, .drained, .occupied,
      .tap_room, .tap_write, .write_taps, .set, .turn_valid, .turn, .turn_set, .sample,
      .known, .prior_llr, .known_symbol, .commit_valid, .commit, .s_axis_taps_tvalid,
      .s_axis_taps_tready, .s_axis_taps_tdata, .s_axis_taps_tlast, .s_axis_samples_tvalid,
      .s_axis_samples_tready, .s_axis_samples_tdata, .s_axis_samples_tuser, .s_axis_samples_tlast);

  logic symbol_valid;
  eq_types::position_t symbol;
  logic [LANES*eq_pkg::LLR_W-1:0] symbol_llr;
  generate
    if (SERIAL) begin : g_serial
      lmmse_serial_engine #(
          .MACS(MACS), .STATES(STATES), .TURNS(TURNS), .SETS(SETS), .INDEX_W(INDEX_W),
          .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RX(RX), .TAP_LANES(TAP_LANES), .SPLIT(SPLITS),
          .MOVING(MOVES), .SET_W(SET_W)
      ) engine (
          .clk, .rst, .table_write, .table_shape, .settings, .tap_write, .write_taps, .tap_room,
          .set, .turn_valid, .turn, .turn_set, .sample, .known, .prior_llr, .known_symbol,
          .commit_valid, .symbol_valid, .symbol, .symbol_llr, .events);
    end else begin : g_pipelined
      logic unused;
      assign {unused, tap_room} = {^{table_write, table_shape}, 1'b1};
      lmmse_pipelined_engine #(
          .STATES(STATES), .TURNS(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD),
          .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RX(RX), .TAP_LANES(TAP_LANES), .SPLIT(SPLITS),
          .MOVING(MOVES)
      ) engine (
          .clk, .rst, .settings, .tap_write, .write_taps, .set, .turn_valid, .turn, .turn_set,
          .sample, .known, .prior_llr, .known_symbol, .commit_valid, .symbol_valid, .symbol,
          .symbol_llr, .events);
    end
  endgenerate

  lmmse_egress #(
      .MAX_SYMBOLS(MAX_SYMBOLS * TX), .SLOTS(IN_FLIGHT), .INDEX_W(INDEX_W), .LANES(LANES)
  ) egress (
      .clk, .rst, .port_rst, .commit_valid, .commit, .symbol_valid, .symbol, .symbol_llr, .drained,
      .sending, .sent, .m_axis_llrs_tvalid, .m_axis_llrs_tready, .m_axis_llrs_tdata,
      .m_axis_llrs_tuser, .m_axis_llrs_tlast);
endmodule

`default_nettype wire

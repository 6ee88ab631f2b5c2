`timescale 1ns / 1ps
`default_nettype none

// The whole turbo loop: a frame's taps and samples in once, its message bits and their LLRs out.
// With TRACKED_SETS it takes no taps, and finds them itself. Every output is a register. The
// formats are the parameters of eq_pkg, loop_pkg and tracker_pkg. docs/receiver.md has the rest.
module turbo_receiver #(
    // As in lmmse_equalizer.
    parameter int TAPS = 5,
    parameter int MAX_SYMBOLS = 1024,
    parameter int SLOTS = 4,
    parameter int FOLD = 1,
    parameter int DSP_BITS = 25,
    parameter int COMPLEX = 1,
    parameter int SPLIT = COMPLEX,
    parameter int TX = 1,
    parameter int RX = 1,
    parameter int MOVING = 0,
    parameter int TAP_LANES = 1,
    parameter int MACS = 0,
    parameter int TAP_SETS = 16,

    parameter int G0 = 133,  // the code's generators, in octal digits
    parameter int G1 = 171,
    parameter int G2 = 0,  // 0: rate 1/2
    parameter int FEEDBACK = 0,  // 0: feed-forward
    parameter int MAX_STEPS = 1024,  // of the trellis: the message's bits and the tail
    parameter int FRAME_SYMBOLS = 1024,  // past MAX_SYMBOLS, a frame needs windows
    parameter int PLACES = 2048,  // a frame's bits, with those of its known symbols
    parameter int EP = 0,  // 1: it can do expectation propagation
    parameter int DECODER_LANES = 1,  // the states that the decoder takes at each clock
    parameter int TRACKED_SETS = 0  // the most sets of taps that it finds in a frame; 0: no tracker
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

    // AXI4-Stream: a packet for each frame, with a beat of samples a symbol period.
    // It is laid out as the equalizer's, but its priors, known symbols and tuser are ignored.
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic                                           s_axis_samples_tvalid,
    output      logic                                           s_axis_samples_tready,
    input  wire logic [(TX>RX?TX:RX)*eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    input  wire logic [(TX>RX?TX:RX)-1:0]                       s_axis_samples_tuser,
    input  wire logic                                           s_axis_samples_tlast,
    /* verilator lint_on UNUSEDSIGNAL */

    // AXI4-Stream: a packet for each frame, with a beat for each bit of the message.
    output      logic                          m_axis_llrs_tvalid,
    input  wire logic                          m_axis_llrs_tready,
    output      logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata,
    output      logic [eq_pkg::FAULTS_W-1:0]   m_axis_llrs_tuser,  // a packet had the wrong length
    output      logic                          m_axis_llrs_tlast,

    output      logic irq  // a level; an instance may leave it out
);
  localparam int P0 = loop_types::polynomial(G0), P1 = loop_types::polynomial(G1);
  localparam int P2 = loop_types::polynomial(G2), PF = loop_types::polynomial(FEEDBACK);
  localparam int MEMORY = $clog2((P0 | P1 | P2 | PF) + 1) - 1, OUTPUTS = G2 != 0 ? 3 : 2;
  localparam bit LANES_DIVIDE = DECODER_LANES > 0 && (1 << MEMORY) % (4 * DECODER_LANES) == 0;
  localparam int LANES = LANES_DIVIDE ? DECODER_LANES : 1;
  generate
    if (!loop_types::is_octal(G0) || !loop_types::is_octal(G1) || !loop_types::is_octal(G2) ||
        !loop_types::is_octal(FEEDBACK) || G0 == 0 || G1 == 0 || MEMORY < 1) begin : g_check_code
      $error("turbo_receiver: the code needs two polynomials in octal digits, of memory 1 to 6");
    end
    if (PF != 0 && (PF >> MEMORY) == 0) begin : g_check_feedback
      $error("turbo_receiver: FEEDBACK must be 0, or as long as the longest generator");
    end
    if (MAX_STEPS <= MEMORY || MAX_STEPS > loop_pkg::STEPS_LIMIT) begin : g_check_steps
      $error("turbo_receiver: MAX_STEPS must be over the memory, and within loop_pkg::STEPS_LIMIT");
    end
    if (FRAME_SYMBOLS < 1 || FRAME_SYMBOLS > eq_pkg::SYMBOLS_LIMIT) begin : g_check_symbols
      $error("turbo_receiver: FRAME_SYMBOLS must be from 1 to eq_pkg::SYMBOLS_LIMIT");
    end
    if (PLACES < 2 || PLACES > loop_pkg::PLACES_LIMIT) begin : g_check_places
      $error("turbo_receiver: PLACES must be from 2 to loop_pkg::PLACES_LIMIT");
    end
    if (EP < 0 || EP > 1) begin : g_check_ep
      $error("turbo_receiver: EP must be 0 or 1");
    end
    if (DECODER_LANES != LANES) begin : g_check_lanes
      $error("turbo_receiver: DECODER_LANES must be 1, or a power of two up to the states over 4");
    end
    if (TRACKED_SETS < 0 || TRACKED_SETS > tracker_pkg::SETS_LIMIT) begin : g_check_sets
      $error("turbo_receiver: TRACKED_SETS must be from 0 to tracker_pkg::SETS_LIMIT");
    end
    if (TRACKED_SETS > 0 && (COMPLEX == 0 || TAP_LANES != 1)) begin : g_check_tracker
      $error("turbo_receiver: the tracker needs COMPLEX=1 and TAP_LANES=1");
    end
    if (eq_pkg::PRIOR_MEAN_W > loop_pkg::VALUE_W || loop_pkg::MESSAGE_LLR_W > 32 ||
        loop_pkg::LOOP_SCALE_W > loop_pkg::LLR_SCALE_W) begin : g_check_formats
      $error("turbo_receiver: prior_mean may have 30 bits, message_llr 32, and loop_scale 14");
    end
  endgenerate

  localparam bit SERIAL = MACS != 0, PROPAGATES = EP != 0, TRACKS = TRACKED_SETS > 0;
  localparam int IN_FLIGHT = serial_types::slots(MACS, SLOTS);
  localparam int PARTS = COMPLEX != 0 ? 2 : 1, ANTENNAS = eq_fmt::max(TX, RX);
  localparam int STEP_W = eq_fmt::max($clog2(MAX_STEPS), 6), COUNT_W = $clog2(PLACES + 1);
  localparam int PERIODS = FRAME_SYMBOLS + TAPS - 1, HEARD_W = eq_pkg::PRIOR_LLR_LOW;
  localparam int PERIOD_W = eq_fmt::index_bits(PERIODS);
  localparam int TAPS_W = TAP_LANES * eq_pkg::TAP_BEAT_W, FAULTS_W = eq_pkg::FAULTS_W;
  localparam int VARIANCE_W = PROPAGATES ? eq_pkg::PRIOR_VARIANCE_W : 0;
  localparam int GAUSSIAN_W = PROPAGATES ? PARTS * eq_pkg::EVIDENCE_W + eq_pkg::WEIGHT_W : 0;
  localparam logic [31:0] CODE = (P0 << loop_pkg::G0_BIT) | (P1 << loop_pkg::G1_BIT) |
      (P2 << loop_pkg::G2_BIT) | (PF << loop_pkg::FEEDBACK_BIT) | (EP << loop_pkg::EP_BIT) |
      (32'(TRACKS) << loop_pkg::TRACKER_BIT);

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

  logic settings_valid, settings_used, sent, busy, loop_is_set, tracker_is_set, bad_table_q;
  logic core_write_ok, core_read_ok, loop_write_ok, loop_read_ok, tracker_write_ok, tracker_read_ok;
  logic [31:0] core_data, loop_data, tracker_data;
  eq_types::settings_t settings;
  /* verilator lint_off UNUSEDSIGNAL */
  loop_types::loop_t loop;
  /* verilator lint_on UNUSEDSIGNAL */
  logic [FAULTS_W-1:0] faults_q;
  logic [FAULTS_W:0] reported;
  logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events;
  serial_types::table_write_t table_write;
  serial_types::shape_t table_shape;
  assign write_ok = core_write_ok || loop_write_ok || tracker_write_ok;
  assign read_ok = core_read_ok || loop_read_ok || tracker_read_ok;
  assign read_data = core_data | loop_data | tracker_data;
  assign reported = sent ? {bad_table_q, faults_q} : '0;  // Yosys fails on '0 in a top's instance
  assign busy = settings_valid;  // a frame's settings leave the queue after its last beat
  lmmse_registers #(
      .TAPS(TAPS), .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(IN_FLIGHT), .FOLD(FOLD), .TX(TX),
      .RX(RX), .TAP_LANES(TAP_LANES), .MACS(MACS), .TAP_SETS(TAP_SETS), .COMPLEX(COMPLEX != 0),
      .SPLIT(SPLIT != 0), .MOVING(MOVING != 0), .ID(loop_pkg::ID), .FAULTS_W(FAULTS_W + 1),
      .FRAME_SYMBOLS(FRAME_SYMBOLS), .TAKES_NOISE(!TRACKS)
  ) registers (
      .clk, .rst, .table_rst, .reset_written, .write_valid, .write, .write_ok(core_write_ok),
      .read_address, .read_data(core_data), .read_ok(core_read_ok),
      .may_submit(loop_is_set && tracker_is_set), .may_use_table(!loop.propagate && !TRACKS),
      .settings_valid, .settings, .settings_used,
      .faults(reported), .sent, .busy, .events, .table_write, .table_shape, .s_axis_taps_tvalid,
      .s_axis_taps_tready, .s_axis_taps_tlast, .s_axis_samples_tvalid, .irq);

  logic append;
  logic [COUNT_W-1:0] table_length, scattered;
  logic [7:0] pass;
  logic [loop_pkg::LOOP_SCALE_W-1:0] llr_scale, prior_scale;
  lmmse_loop_registers #(
      .MEMORY(MEMORY), .OUTPUTS(OUTPUTS), .MAX_STEPS(MAX_STEPS), .TABLE_DEPTH(PLACES),
      .EP(PROPAGATES), .CODE(CODE)
  ) loop_registers (
      .clk, .rst(table_rst), .write_valid, .write, .write_ok(loop_write_ok), .read_address,
      .read_data(loop_data), .read_ok(loop_read_ok), .busy, .may_submit(loop_is_set), .loop,
      .append, .table_length, .pass, .llr_scale, .prior_scale);

  logic intake_idle, store_idle, exchange_idle, decoder_idle, sender_idle, equalizing, idle;
  logic load, map, look, equalize, decode, send, propagate, sending, last_pass;
  logic settled, looks_again, first_look, offered_q;
  assign idle =
      intake_idle && store_idle && exchange_idle && decoder_idle && sender_idle && !equalizing;
  lmmse_loop_control #(.TRACKS(TRACKS)) control (
      .clk, .rst, .loop, .settings_valid, .settings_used, .idle, .settled, .looks_again, .load,
      .map, .look, .first_look, .equalize, .decode, .send, .propagate, .sending, .pass, .last_pass);

  logic heard_valid;
  logic [FAULTS_W-1:0] wrong_length;
  logic [PERIOD_W-1:0] heard_period, last_period;
  logic [RX*HEARD_W-1:0] arriving, heard;
  lmmse_unpack #(
      .BEAT_W($bits(s_axis_samples_tdata)), .COUNT(RX), .WIDTH(HEARD_W),
      .LANE_W(eq_pkg::SAMPLE_BEAT_W)
  ) unpack (.beat(s_axis_samples_tdata), .values(arriving));
  lmmse_sample_intake #(.PERIOD_W(PERIOD_W), .SAMPLES_W(RX * HEARD_W)) intake (
      .clk, .rst(rst || port_rst), .settings, .load, .idle(intake_idle),
      .too_short(wrong_length[eq_pkg::SAMPLES_SHORT_BIT]),
      .too_long(wrong_length[eq_pkg::SAMPLES_LONG_BIT]), .tvalid(s_axis_samples_tvalid),
      .tready(s_axis_samples_tready), .tdata(arriving), .tlast(s_axis_samples_tlast), .heard_valid,
      .heard_period, .heard, .last_period);
  assign wrong_length[eq_pkg::TAPS_SHORT_BIT] = 1'b0;

  // The frame for each pass comes from the tracker, or else from a store.
  logic taps_valid, taps_ready, taps_last, stored_valid, stored_ready, samples_last;
  logic [TAPS_W-1:0] taps;
  logic [RX*HEARD_W-1:0] stored;
  eq_types::settings_t told;
  logic start, done, known, tracker_asks;
  logic [serial_types::LOCATION_W*eq_pkg::PRIOR_LLR_W-1:0] gathered;
  logic [2*eq_pkg::PRIOR_MEAN_W-1:0] known_symbol;
  generate
    if (TRACKS) begin : g_tracked
      logic unused;
      assign unused = ^{s_axis_taps_tdata, last_period};
      assign s_axis_taps_tready = 1'b0;
      lmmse_tracking #(
          .TAPS(TAPS), .TX(TX), .RX(RX), .FRAME_SYMBOLS(FRAME_SYMBOLS), .TRACKED_SETS(TRACKED_SETS),
          .DSP_BITS(DSP_BITS), .MOVING(MOVING != 0)
      ) channel (
          .clk, .rst, .table_rst, .write_valid, .write, .write_ok(tracker_write_ok), .read_address,
          .read_data(tracker_data), .read_ok(tracker_read_ok), .busy, .may_submit(tracker_is_set),
          .settings, .map, .look, .first_look, .replay(equalize), .frame_done(settings_used), .pass,
          .looks_again, .idle(store_idle), .heard_valid, .heard_period, .heard,
          .wants_posteriors(tracker_asks), .job_starts(start), .job_done(done),
          .gathered(gathered[eq_types::llr_lanes(2)*eq_pkg::PRIOR_LLR_W-1:0]), .known,
          .known_symbol, .told, .too_many(wrong_length[eq_pkg::TAPS_LONG_BIT]), .taps_valid,
          .taps_ready, .taps(taps[eq_pkg::TAP_BEAT_W-1:0]), .taps_last,
          .samples_valid(stored_valid), .samples_ready(stored_ready), .samples(stored),
          .samples_last);
    end else begin : g_stored
      localparam bit FEW_SETS = SERIAL && TAP_SETS < MAX_SYMBOLS + TAPS - 1;
      localparam int SETS = MOVING == 0 ? 1 : (FEW_SETS ? TAP_SETS : PERIODS);
      localparam int TAP_BEATS = SETS * RX * ((TAPS * TX + TAP_LANES - 1) / TAP_LANES);
      logic unused;
      assign unused = look ^ first_look;
      assign told = settings;
      assign tracker_write_ok = 1'b0;
      assign tracker_read_ok = 1'b0;
      assign tracker_data = '0;
      assign tracker_is_set = 1'b1;
      assign tracker_asks = 1'b0;
      assign looks_again = 1'b0;
      assign wrong_length[eq_pkg::TAPS_LONG_BIT] = 1'b0;
      lmmse_frame_store #(
          .TAP_BEATS(TAP_BEATS), .PERIODS(PERIODS), .TAPS_W(TAPS_W), .SAMPLES_W(RX * HEARD_W)
      ) store (
          .clk, .rst(rst || port_rst), .load, .replay(equalize), .idle(store_idle),
          .in_taps_valid(s_axis_taps_tvalid), .in_taps_ready(s_axis_taps_tready),
          .in_taps(s_axis_taps_tdata), .in_taps_last(s_axis_taps_tlast), .heard_valid,
          .heard_period, .heard, .last_period, .taps_valid, .taps_ready, .taps, .taps_last,
          .samples_valid(stored_valid), .samples_ready(stored_ready), .samples(stored),
          .samples_last);
    end
  endgenerate

  logic taken, samples_valid, samples_ready, llrs_valid, llrs_ready, llrs_last, unused_sent;
  logic [ANTENNAS*(VARIANCE_W+eq_pkg::SAMPLE_BEAT_W)-1:0] samples;
  logic [ANTENNAS-1:0] samples_known;
  logic [GAUSSIAN_W+eq_pkg::LLR_BEAT_W-1:0] llrs;
  logic [FAULTS_W-1:0] pass_faults, unused_faults;
  lmmse_datapath #(
      .TAPS(TAPS), .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(SLOTS), .FOLD(FOLD), .DSP_BITS(DSP_BITS),
      .COMPLEX(COMPLEX), .SPLIT(SPLIT), .TX(TX), .RX(RX), .MOVING(MOVING), .TAP_LANES(TAP_LANES),
      .MACS(MACS), .TAP_SETS(TAP_SETS), .GAUSSIANS(PROPAGATES)
  ) datapath (
      .clk, .rst, .port_rst, .settings_valid(offered_q), .settings(told), .settings_used(taken),
      .table_write, .table_shape, .faults(pass_faults), .sent(unused_sent), .working(equalizing),
      .events, .s_axis_taps_tvalid(taps_valid), .s_axis_taps_tready(taps_ready),
      .s_axis_taps_tdata(taps), .s_axis_taps_tlast(taps_last),
      .s_axis_samples_tvalid(samples_valid), .s_axis_samples_tready(samples_ready),
      .s_axis_samples_tdata(samples), .s_axis_samples_tuser(samples_known),
      .s_axis_samples_tlast(samples_last), .m_axis_llrs_tvalid(llrs_valid),
      .m_axis_llrs_tready(llrs_ready), .m_axis_llrs_tdata(llrs), .m_axis_llrs_tuser(unused_faults),
      .m_axis_llrs_tlast(llrs_last));

  logic misfit, first_pass_q;
  loop_types::job_t job;
  lmmse_exchange #(
      .TX(TX), .RX(RX), .PARTS(PARTS), .DSP_BITS(DSP_BITS), .FRAME_SYMBOLS(FRAME_SYMBOLS),
      .EP(PROPAGATES)
  ) exchange (
      .clk, .rst, .settings, .equalize, .propagate, .tracker_asks,
      .propagated(loop.propagate && !first_pass_q), .idle(exchange_idle), .stored_valid,
      .stored_ready, .stored, .samples_valid, .samples_ready, .samples, .samples_known, .llrs_valid,
      .llrs_ready, .llrs, .llrs_last, .start, .job, .done, .gathered, .known, .known_symbol);

  logic [2:0] named, last_lane_q;
  serial_types::shape_t named_shape, shape;
  logic [OUTPUTS-1:0] llr_write;
  logic [STEP_W-1:0] write_step, read_step, message_step;
  logic [loop_pkg::CHANNEL_LLR_W-1:0] channel_llr;
  logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llrs;
  logic [OUTPUTS*loop_pkg::EXTRINSIC_LLR_W-1:0] extrinsic_llrs;
  assign named = settings.mapping.modulation[2:0];
  assign named_shape.two_axes = eq_pkg::AXES[2*named+1];
  assign named_shape.levels = 4'(eq_pkg::LEVELS[2*named+:2]);
  assign shape = int'(named) == eq_pkg::LOADED_TABLE ? table_shape : named_shape;
  lmmse_interleaver #(.OUTPUTS(OUTPUTS), .STEP_W(STEP_W), .TABLE_DEPTH(PLACES)) interleaver (
      .clk, .rst, .append, .table_length, .new_entry(write.data), .last_lane(last_lane_q),
      .last_step(loop.last_step[STEP_W-1:0]), .llr_scale, .prior_scale, .first_pass(first_pass_q),
      .rewind(equalize || propagate || map), .scattered, .misfit, .start, .job,
      .llrs(llrs[eq_pkg::LLR_BEAT_W-1:0]), .done, .gathered, .known, .known_symbol,
      .write(llr_write), .write_step, .channel_llr, .read_step, .channel_llrs, .extrinsic_llrs);

  logic [STEP_W+1:0] llr_count;
  logic [loop_pkg::MESSAGE_LLR_W-1:0] message_llr;
  lmmse_decoder #(
      .G0(G0), .G1(G1), .G2(G2), .FEEDBACK(FEEDBACK), .MAX_STEPS(MAX_STEPS), .DECODER_LANES(LANES)
  ) decoder (
      .clk, .rst, .in_loop(loop), .in_clear(load), .in_start(decode), .out_idle(decoder_idle),
      .out_settled(settled), .out_llr_count(llr_count), .in_write(llr_write),
      .in_write_step(write_step), .in_channel_llr(channel_llr),
      .in_step(sending ? message_step : read_step), .out_channel_llr(channel_llrs),
      .out_extrinsic_llr(extrinsic_llrs), .out_message_llr(message_llr));

  lmmse_message_sender #(.STEP_W(STEP_W)) sender (
      .clk, .rst(rst || port_rst), .start(send), .idle(sender_idle),
      .last_bit(loop.last_bit[STEP_W-1:0]), .pass, .last_pass, .bad_table(bad_table_q),
      .faults(faults_q), .step(message_step), .message_llr, .tvalid(m_axis_llrs_tvalid),
      .tready(m_axis_llrs_tready), .tdata(m_axis_llrs_tdata), .tuser(m_axis_llrs_tuser),
      .tlast(m_axis_llrs_tlast));

  logic [FAULTS_W-1:0] store_faults;
  assign store_faults = equalize ? wrong_length : '0;
  always_ff @(posedge clk) begin
    first_pass_q <= pass == 0;
    last_lane_q <= 3'((shape.levels << shape.two_axes) - 1'b1);
    offered_q <= (equalize || (offered_q && !taken)) && !rst;
    faults_q <= load ? '0 : (faults_q | pass_faults | store_faults);
    // If two entries name one bit of the code, the decoder finds fewer than were scattered.
    if (send) bad_table_q <= misfit || 32'(llr_count) != 32'(scattered);
    sent <= m_axis_llrs_tlast && m_axis_llrs_tready && !rst;
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("the equalizer takes the settings once in each pass"))
      check_settings (.clk, .rst, .holds((!taken || offered_q) && !(decode && offered_q)));
`endif
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// A self-checking bench with no Python. Run it where `refmodel export --to memh` wrote its files.
// It ends with "PASSED" and $finish, or with $fatal. Each beat of LLRs also goes to dump.txt.
// With +stall, every stream pauses at random.
module lmmse_bench;
  localparam int ANTENNAS = eq_fmt::max(bench_pkg::TX, bench_pkg::RX), LLRS_W = eq_pkg::LLR_BEAT_W;
  localparam int TAPS_W = bench_pkg::TAP_LANES * eq_pkg::TAP_BEAT_W;
  localparam int SAMPLES_W = ANTENNAS * eq_pkg::SAMPLE_BEAT_W;
  localparam int WRITES = bench_pkg::WRITES_WORDS, TAPS = bench_pkg::TAPS_WORDS;
  localparam int SAMPLES = bench_pkg::SAMPLES_WORDS, LLRS = bench_pkg::LLRS_WORDS;
  localparam int AFTERMATH = 2000;  // clocks in which nothing more may come out

  logic [47:0] writes[0:WRITES-1];
  logic [TAPS_W+7:0] taps[0:eq_fmt::max(TAPS, 1)-1];  // a receiver with a tracker is sent none
  logic [SAMPLES_W+7:0] samples[0:SAMPLES-1];
  logic [LLRS_W+7:0] llrs[0:LLRS-1];
  int dump;
  bit stalls, right;
  initial begin
    // No word that is loaded has tuser's top bit set, so this shows a missing or short file.
    llrs[LLRS-1] = '1;
    $readmemh("writes.memh", writes);
    if (TAPS > 0) $readmemh("taps.memh", taps);
    $readmemh("samples.memh", samples);
    $readmemh("llrs.memh", llrs);
    if (llrs[LLRS-1] === '1) $fatal(1, "FAILED: llrs.memh is missing or short");
    dump = $fopen("dump.txt", "w");
    stalls = $test$plusargs("stall");
  end

  logic aclk = 0, aresetn = 0;
  always #5 aclk = !aclk;

  int written = 0, taps_sent = 0, samples_sent = 0, received = 0, quiet = 0;
  logic address_valid = 0, data_valid = 0, answer_due = 0, tap_valid = 0, sample_valid = 0,
      llr_ready = 0;
  logic address_ready, data_ready, answer_valid, tap_ready, sample_ready, llr_valid, llr_last;
  logic [1:0] answer;
  logic [47:0] write;
  logic [TAPS_W+7:0] tap;
  logic [SAMPLES_W+7:0] sample;
  logic [LLRS_W-1:0] llr;
  logic [eq_pkg::FAULTS_W-1:0] faults;

  lmmse_equalizer #(/* the build's parameters */) core (
      .aclk, .aresetn, .s_axil_awvalid(address_valid), .s_axil_awready(address_ready),
      .s_axil_awaddr(write[32+:eq_pkg::ADDRESS_W]), .s_axil_wvalid(data_valid),
      .s_axil_wready(data_ready), .s_axil_wdata(write[31:0]), .s_axil_wstrb(4'hf),
      .s_axil_bvalid(answer_valid), .s_axil_bready(1'b1), .s_axil_bresp(answer),
      .s_axil_arvalid(1'b0), .s_axil_arready(), .s_axil_araddr(write[32+:eq_pkg::ADDRESS_W]),
      .s_axil_rvalid(), .s_axil_rready(1'b1), .s_axil_rdata(), .s_axil_rresp(),
      .s_axis_taps_tvalid(tap_valid), .s_axis_taps_tready(tap_ready),
      .s_axis_taps_tdata(tap[TAPS_W-1:0]), .s_axis_taps_tlast(tap[TAPS_W]),
      .s_axis_samples_tvalid(sample_valid), .s_axis_samples_tready(sample_ready),
      .s_axis_samples_tdata(sample[SAMPLES_W-1:0]), .s_axis_samples_tlast(sample[SAMPLES_W]),
      .s_axis_samples_tuser(sample[SAMPLES_W+1+:ANTENNAS]), .m_axis_llrs_tvalid(llr_valid),
      .m_axis_llrs_tready(llr_ready), .m_axis_llrs_tdata(llr), .m_axis_llrs_tuser(faults),
      .m_axis_llrs_tlast(llr_last), .irq());

  function automatic bit goes_on();
    goes_on = !stalls || ($urandom % 3 != 0);
  endfunction

  logic [2:0] powered = 0;  // only a reset that lasts past these clocks arms the assertions
  always @(posedge aclk) begin
    powered <= {powered[1:0], 1'b1};
    aresetn <= powered[2];
    if (aresetn) begin
      // A refused write met a full queue, and is tried again.
      if (address_ready) address_valid <= 0;
      if (data_ready) data_valid <= 0;
      if (answer_valid) begin
        address_valid <= answer != 0;
        data_valid <= answer != 0;
        answer_due <= answer != 0;
      end
      if (!answer_due && written < WRITES) begin
        address_valid <= 1;
        data_valid <= 1;
        answer_due <= 1;
        write <= writes[written];
        written <= written + 1;
      end
      if (tap_ready) tap_valid <= 0;
      if ((!tap_valid || tap_ready) && taps_sent < TAPS && goes_on()) begin
        tap_valid <= 1;
        tap <= taps[taps_sent];
        taps_sent <= taps_sent + 1;
      end
      if (sample_ready) sample_valid <= 0;
      if ((!sample_valid || sample_ready) && samples_sent < SAMPLES && goes_on()) begin
        sample_valid <= 1;
        sample <= samples[samples_sent];
        samples_sent <= samples_sent + 1;
      end

      llr_ready <= goes_on();
      quiet <= quiet + 1;
      if (llr_valid !== 0 && llr_ready) begin
        $fdisplay(dump, "%h", llr);
        right = received < LLRS && llr_valid === 1 && !$isunknown(llr) &&
            {8'({faults, llr_last}), llr} === llrs[received];
        // The dump has no tlast, tuser or valid, and must not pass where this bench does not.
        if (!right) $fdisplay(dump, "x");
        if (received == LLRS) $fatal(1, "FAILED: a beat came out after the last");
        else if (!right)
          $fatal(1, "FAILED: beat %0d is %h, expected %h", received, {8'({faults, llr_last}), llr},
              llrs[received]);
        received <= received + 1;
        quiet <= 0;
      end else if (received == LLRS && quiet == AFTERMATH) begin
        $fclose(dump);
        $display("PASSED: all %0d beats match", LLRS);
        $finish;
      end else if (quiet > bench_pkg::PATIENCE)
        $fatal(1, "FAILED: timed out after %0d of %0d beats", received, LLRS);
    end
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Plays whole batches of frames through the core, so that Python wakes once a batch.
// A change of `request` plays writes.bin, taps.bin and samples.bin, and fills llrs.hex.
// events.txt gets the clock of each frame's first sample, first LLR and last LLR. A write with the
// top bit of its address set is a read, whose value goes there too. `reply` follows when every
// write is done and `frames` packets have come out, or none has for `patience` clocks.
module lmmse_harness #(
    parameter int ANTENNAS = 1, TAP_LANES = 1
) (
    input  wire logic        request,
    input  wire logic [31:0] frames,
    input  wire logic [31:0] patience,
    output      logic        reply
);
  localparam int TAPS_W = TAP_LANES * eq_pkg::TAP_BEAT_W;
  localparam int SAMPLES_W = ANTENNAS * eq_pkg::SAMPLE_BEAT_W;
  localparam int ADDRESS_W = eq_pkg::ADDRESS_W;

  logic aclk = 0, aresetn = 0, playing = 0;
  initial reply = 0;
  always #5 aclk = !aclk;

  // In the files, a beat is its most significant byte first, below one byte of {tuser, tlast}.
  logic [47:0] write_beat, next_write;
  logic [TAPS_W+7:0] tap_beat, next_tap;
  logic [SAMPLES_W+7:0] sample_beat, next_sample;
  logic address_valid = 0, data_valid = 0, answer_due = 0, tap_valid = 0, sample_valid = 0;
  logic address_ready, data_ready, answer_valid, tap_ready, sample_ready, llr_valid, llr_last;
  logic read_valid = 0, read_ready, word_valid;
  logic [1:0] answer, read_answer;
  logic [31:0] word;
  logic [eq_pkg::LLR_BEAT_W-1:0] llr_beat;
  logic [eq_pkg::FAULTS_W-1:0] llr_faults;

  lmmse_equalizer #(/* the build's parameters */) core (
      .aclk, .aresetn, .s_axil_awvalid(address_valid), .s_axil_awready(address_ready),
      .s_axil_awaddr(write_beat[32+:ADDRESS_W]), .s_axil_wvalid(data_valid),
      .s_axil_wready(data_ready), .s_axil_wdata(write_beat[31:0]), .s_axil_wstrb(4'hf),
      .s_axil_bvalid(answer_valid), .s_axil_bready(1'b1), .s_axil_bresp(answer),
      .s_axil_arvalid(read_valid), .s_axil_arready(read_ready),
      .s_axil_araddr(write_beat[32+:ADDRESS_W]), .s_axil_rvalid(word_valid), .s_axil_rready(1'b1),
      .s_axil_rdata(word), .s_axil_rresp(read_answer), .s_axis_taps_tvalid(tap_valid),
      .s_axis_taps_tready(tap_ready), .s_axis_taps_tdata(tap_beat[TAPS_W-1:0]),
      .s_axis_taps_tlast(tap_beat[TAPS_W]), .s_axis_samples_tvalid(sample_valid),
      .s_axis_samples_tready(sample_ready), .s_axis_samples_tdata(sample_beat[SAMPLES_W-1:0]),
      .s_axis_samples_tlast(sample_beat[SAMPLES_W]),
      .s_axis_samples_tuser(sample_beat[SAMPLES_W+1+:ANTENNAS]), .m_axis_llrs_tvalid(llr_valid),
      .m_axis_llrs_tready(1'b1), .m_axis_llrs_tdata(llr_beat), .m_axis_llrs_tuser(llr_faults),
      .m_axis_llrs_tlast(llr_last), .irq());

  int writes, taps, samples, llrs, events, clock, frames_out, quiet, got;
  logic in_frame = 0, out_frame = 0, written;
  logic [2:0] powered = 0;  // only a reset that lasts past these clocks arms the assertions
  always @(posedge aclk) begin
    powered <= {powered[1:0], 1'b1};
    aresetn <= powered[2];
    if (!playing && aresetn && request === !reply) begin
      writes = $fopen("writes.bin", "rb");
      taps = $fopen("taps.bin", "rb");
      samples = $fopen("samples.bin", "rb");
      llrs = $fopen("llrs.hex", "w");
      events = $fopen("events.txt", "w");
      {clock, frames_out, quiet, written} <= 0;
      playing <= 1;
    end else if (playing && (frames_out == frames && written || quiet > patience)) begin
      $fclose(writes);
      $fclose(taps);
      $fclose(samples);
      $fclose(llrs);
      $fclose(events);
      playing <= 0;
      reply   <= request;
    end else if (playing) begin
      // A refused write met a full queue, and is tried again.
      if (address_ready) address_valid <= 0;
      if (data_ready) data_valid <= 0;
      if (answer_valid) {address_valid, data_valid, answer_due} <= {3{answer != 0}};
      if (read_ready) read_valid <= 0;
      if (word_valid) answer_due <= 0;
      if (word_valid && read_answer == 0) $fdisplay(events, "read %0d", word);
      if (!answer_due) begin
        got = $fread(next_write, writes);
        {address_valid, data_valid} <= {2{got > 0 && !next_write[47]}};
        read_valid <= got > 0 && next_write[47];
        {answer_due, written, write_beat} <= {got > 0, got <= 0, next_write};
      end
      if (!tap_valid || tap_ready) begin
        got = $fread(next_tap, taps);
        {tap_valid, tap_beat} <= {got > 0, next_tap};
      end
      if (!sample_valid || sample_ready) begin
        got = $fread(next_sample, samples);
        {sample_valid, sample_beat} <= {got > 0, next_sample};
      end
      clock <= clock + 1;
      if (sample_valid && sample_ready) begin
        if (!in_frame) $fdisplay(events, "in %0d", clock);
        in_frame <= !sample_beat[SAMPLES_W];
      end
      if (llr_valid) begin
        if (!out_frame) $fdisplay(events, "out %0d", clock);
        if (llr_last) $fdisplay(events, "end %0d", clock);
        out_frame <= !llr_last;
      end
      if (llr_valid !== 0) $fdisplay(llrs, "%h", {8'({llr_faults, llr_last}), llr_beat});
      if (llr_valid && llr_last) {frames_out, quiet} <= {frames_out + 32'd1, 32'd0};
      else quiet <= quiet + 1;
    end
  end
endmodule

`default_nettype wire

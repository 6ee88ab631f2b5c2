`timescale 1ns / 1ps
`default_nettype none

// A processor's view of the DMA wrapper. Each line of `orders` is one access, and gets a line in
// `answers`: whether it succeeded, a word, and that word's tlast. Each input stream has a register
// of one word, which stands for all that a DMA engine holds, and which only STOP and POWER empty.
module lmmse_host (
    output logic done
);
  localparam int WRITE = 0, READ = 1, TAPS = 2, SAMPLES = 3, LLRS = 4, STOP = 5, POWER = 6;
  localparam int IRQ = 7;
  localparam int PATIENCE = 400;  // clocks, for a word of LLRs or the bus's answer

  logic aclk = 0, aresetn = 0;
  always #5 aclk = !aclk;

  logic writing = 0, reading = 0, tap_valid = 0, sample_valid = 0, llr_ready = 0;
  logic write_ready, written, read_ready, word_valid, tap_ready, sample_ready, llr_valid;
  logic tap_last, sample_last, llr_last, irq;
  logic [1:0] write_response, read_response;
  logic [3:0] llr_keep;
  logic [31:0] address, data, word, tap, sample, llr;
  lmmse_equalizer_dma #(.DATA_BITS(32)) wrapper (
      .aclk, .aresetn, .s_axil_awvalid(writing), .s_axil_awready(write_ready),
      .s_axil_awaddr(address[11:0]), .s_axil_wvalid(writing), .s_axil_wready(), .s_axil_wdata(data),
      .s_axil_wstrb(4'hf), .s_axil_bvalid(written), .s_axil_bready(1'b1),
      .s_axil_bresp(write_response), .s_axil_arvalid(reading), .s_axil_arready(read_ready),
      .s_axil_araddr(address[11:0]), .s_axil_rvalid(word_valid), .s_axil_rready(1'b1),
      .s_axil_rdata(word), .s_axil_rresp(read_response), .s_axis_taps_tvalid(tap_valid),
      .s_axis_taps_tready(tap_ready), .s_axis_taps_tdata(tap), .s_axis_taps_tkeep(4'hf),
      .s_axis_taps_tlast(tap_last), .s_axis_samples_tvalid(sample_valid),
      .s_axis_samples_tready(sample_ready), .s_axis_samples_tdata(sample),
      .s_axis_samples_tkeep(4'hf), .s_axis_samples_tlast(sample_last),
      .m_axis_llrs_tvalid(llr_valid), .m_axis_llrs_tready(llr_ready), .m_axis_llrs_tdata(llr),
      .m_axis_llrs_tkeep(llr_keep), .m_axis_llrs_tlast(llr_last), .irq);

  int orders, answers, order, first, second, waited;
  logic busy = 0;
  logic [3:0] powered = 0;  // the core's assertions are armed only by a reset after clock 3
  initial begin
    done = 0;
    orders = $fopen("orders", "r");
    answers = $fopen("answers", "w");
  end

  task automatic answer(input logic succeeded, input logic [31:0] value);
    $fdisplay(answers, "%0d %0d %0d", succeeded, value, llr_last);
    $fflush(answers);
    busy <= 0;
  endtask

  always @(posedge aclk) begin
    if (done) $finish;
    powered <= {powered[2:0], 1'b1};
    aresetn <= powered[3];
    waited <= waited + 1;
    if (write_ready) writing <= 0;
    if (read_ready) reading <= 0;
    if (tap_ready) tap_valid <= 0;
    if (sample_ready) sample_valid <= 0;
    if (!busy && aresetn) begin
      if ($fscanf(orders, "%h %h %h", order, first, second) != 3) done <= 1;
      address <= first;
      data <= second;
      writing <= order == WRITE;
      reading <= order == READ;
      llr_ready <= order == LLRS;
      waited <= 0;
      busy <= 1;
    end else if (busy) begin
      case (order)
        WRITE: if (written || waited == PATIENCE) answer(written && write_response == 0, 0);
        READ: if (word_valid || waited == PATIENCE) answer(word_valid && read_response == 0, word);
        TAPS: begin
          if (!tap_valid) begin
            tap_valid <= 1;
            tap_last <= first[0];
            tap <= second;
          end
          answer(!tap_valid, 0);
        end
        SAMPLES: begin
          if (!sample_valid) begin
            sample_valid <= 1;
            sample_last <= first[0];
            sample <= second;
          end
          answer(!sample_valid, 0);
        end
        LLRS: if (llr_valid || waited == PATIENCE) begin
          if (llr_valid && llr_keep != 4'hf) $fatal(1, "the output's tkeep is not full");
          llr_ready <= 0;
          answer(llr_valid, llr_valid ? llr : 0);
        end
        STOP, POWER: begin
          tap_valid <= 0;
          sample_valid <= 0;
          aresetn <= order != POWER;
          answer(1, 0);
        end
        IRQ: answer(1, 32'(irq));
        default: ;
      endcase
    end
  end
endmodule

`default_nettype wire

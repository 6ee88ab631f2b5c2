`timescale 1ns / 1ps
`default_nettype none

// The core behind a UART. A board adds only its PLL, and the virtual board only a cable.
module lmmse_board (
    input  wire logic clk,
    input  wire logic locked,  // the clock is steady; from another clock
    input  wire logic uart_rx,
    output      logic uart_tx
);
  localparam int ANTENNAS = board_pkg::ANTENNAS, ADDRESS_W = eq_pkg::ADDRESS_W;
  localparam int TAPS_W = board_pkg::TAP_LANES * eq_pkg::TAP_BEAT_W;
  localparam int SAMPLES_W = ANTENNAS * eq_pkg::SAMPLE_BEAT_W, LLRS_W = eq_pkg::LLR_BEAT_W;
  localparam int RECORD_W = eq_fmt::max(TAPS_W, SAMPLES_W) + 8;

  logic rst;
  (* async_reg = "true" *) logic [2:0] locked_q;
  initial locked_q = '0;
  always @(posedge clk) locked_q <= {locked_q[1:0], locked};
  assign rst = !locked_q[2];

  logic received_valid, send, ready;
  logic [7:0] received, to_send;
  lmmse_uart #(.CLOCKS_A_BIT(board_pkg::CLOCKS_A_BIT)) uart (
      .clk, .rst, .rx(uart_rx), .tx(uart_tx), .received_valid, .received, .send, .to_send, .ready);

  logic request_valid, exhausted, byte_valid, take, finish;
  logic [15:0] number;
  logic [7:0] command, next_byte;
  lmmse_packet_receiver receiver (
      .clk, .rst, .received_valid, .received, .request_valid, .number, .command, .exhausted,
      .byte_valid, .next_byte, .take, .finish);

  logic sender_idle, clear, put, nearly_full, start;
  logic [7:0] data;
  lmmse_packet_sender sender (
      .clk, .rst, .idle(sender_idle), .clear, .put, .data, .nearly_full, .start, .ready, .send,
      .to_send);

  logic reset_core, acting, acted, refused, unused_irq;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [RECORD_W-1:0] record;  // a beat is below a byte of {tuser, tlast}
  /* verilator lint_on UNUSEDSIGNAL */
  logic [LLRS_W+7:0] answer;
  lmmse_commands #(
      .TAP_BYTES(TAPS_W / 8 + 1), .SAMPLE_BYTES(SAMPLES_W / 8 + 1), .LLR_BYTES(LLRS_W / 8 + 1)
  ) commands (
      .clk, .rst, .request_valid, .number, .command, .exhausted, .byte_valid, .next_byte, .take,
      .finish, .sender_idle, .clear, .put, .data, .nearly_full, .start, .reset_core, .acting,
      .record, .acted, .refused, .answer);

  logic address_valid_q, data_valid_q, read_valid_q, tap_valid_q, sample_valid_q;
  logic address_ready, data_ready, read_ready, tap_ready, sample_ready;
  logic written, word_valid, llr_valid, llr_ready, llr_last;
  logic [1:0] write_response, read_response;
  logic [31:0] core_word, own_word;
  logic [TAPS_W:0] tap_q;
  logic [SAMPLES_W+ANTENNAS:0] sample_q;
  logic [LLRS_W-1:0] llrs;
  logic [eq_pkg::FAULTS_W-1:0] faults;
  lmmse_equalizer #(/* the build's parameters */) core (
      .aclk(clk), .aresetn(!reset_core), .s_axil_awvalid(address_valid_q),
      .s_axil_awready(address_ready), .s_axil_awaddr(record[32+:ADDRESS_W]),
      .s_axil_wvalid(data_valid_q), .s_axil_wready(data_ready), .s_axil_wdata(record[31:0]),
      .s_axil_wstrb(4'hf), .s_axil_bvalid(written), .s_axil_bready(1'b1),
      .s_axil_bresp(write_response), .s_axil_arvalid(read_valid_q), .s_axil_arready(read_ready),
      .s_axil_araddr(record[ADDRESS_W-1:0]), .s_axil_rvalid(word_valid), .s_axil_rready(1'b1),
      .s_axil_rdata(core_word), .s_axil_rresp(read_response), .s_axis_taps_tvalid(tap_valid_q),
      .s_axis_taps_tready(tap_ready), .s_axis_taps_tdata(tap_q[TAPS_W-1:0]),
      .s_axis_taps_tlast(tap_q[TAPS_W]), .s_axis_samples_tvalid(sample_valid_q),
      .s_axis_samples_tready(sample_ready), .s_axis_samples_tdata(sample_q[SAMPLES_W-1:0]),
      .s_axis_samples_tuser(sample_q[SAMPLES_W+1+:ANTENNAS]),
      .s_axis_samples_tlast(sample_q[SAMPLES_W]), .m_axis_llrs_tvalid(llr_valid),
      .m_axis_llrs_tready(llr_ready), .m_axis_llrs_tdata(llrs), .m_axis_llrs_tuser(faults),
      .m_axis_llrs_tlast(llr_last), .irq(unused_irq));
  lmmse_board_registers own_registers (
      .clk, .rst(reset_core), .frame_in(sample_valid_q && sample_ready && sample_q[SAMPLES_W]),
      .llr_valid, .frame_out(llr_valid && llr_ready && llr_last), .address(record[15:0]),
      .word(own_word));

  // A beat is done with once it is in its stream's register, since it cannot be withdrawn.
  logic [1:0] acting_q;
  logic begins, own_read, own_write, takes_tap, takes_sample;
  assign begins = acting && !acting_q[0];
  assign own_read = record[15:ADDRESS_W] != 0;
  assign own_write = record[47:32+ADDRESS_W] != 0;
  assign takes_tap = acting && command == board_pkg::TAPS && !tap_valid_q;
  assign takes_sample = acting && command == board_pkg::SAMPLES && !sample_valid_q;
  assign llr_ready = acting && command == board_pkg::LLRS;
  assign answer = command == board_pkg::LLRS ? {8'({faults, llr_last}), llrs} :
      {own_read ? own_word : core_word, (LLRS_W - 24)'(0)};
  always_comb begin
    refused = 1'b0;
    case (command)
      board_pkg::WRITE: begin
        acted = own_write || written;
        refused = own_write || write_response != 0;
      end
      board_pkg::READ: begin
        acted = own_read ? &acting_q : word_valid;
        refused = !own_read && read_response != 0;
      end
      board_pkg::LLRS: acted = llr_valid;
      default: acted = takes_tap || takes_sample;
    endcase
  end

  always_ff @(posedge clk) begin
    acting_q <= acting ? {acting_q[0], 1'b1} : '0;
    if (address_ready) address_valid_q <= 1'b0;
    if (data_ready) data_valid_q <= 1'b0;
    if (read_ready) read_valid_q <= 1'b0;
    if (begins && command == board_pkg::WRITE && !own_write) begin
      address_valid_q <= 1'b1;
      data_valid_q <= 1'b1;
    end
    if (begins && command == board_pkg::READ && !own_read) read_valid_q <= 1'b1;
    if (tap_ready) tap_valid_q <= 1'b0;
    if (sample_ready) sample_valid_q <= 1'b0;
    if (takes_tap) begin
      tap_valid_q <= 1'b1;
      tap_q <= record[TAPS_W:0];
    end
    if (takes_sample) begin
      sample_valid_q <= 1'b1;
      sample_q <= record[SAMPLES_W+ANTENNAS:0];
    end
    if (reset_core) begin
      address_valid_q <= 1'b0;
      data_valid_q <= 1'b0;
      read_valid_q <= 1'b0;
      tap_valid_q <= 1'b0;
      sample_valid_q <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("the record stays until the bus has taken it")) check_requests (
      .clk, .rst(reset_core),
      .holds(acting || !(address_valid_q || data_valid_q || read_valid_q)));
  lmmse_assert #(.CLAIM("no answer of the bus goes unheard"))
      check_answers (.clk, .rst(reset_core), .holds(acting || !(written || word_valid)));
`endif
endmodule

`default_nettype wire

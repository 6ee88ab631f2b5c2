`timescale 1ns / 1ps
`default_nettype none

// Sends the decoder's message as a packet, a beat in every three clocks at most. Every output is a
// register, and the stream's others are zero whenever tvalid is low.
module lmmse_message_sender #(
    parameter int STEP_W = 8
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic start,
    output      logic idle,  // low from a clock after `start`

    // These hold from a clock after `start`.
    input  wire logic [STEP_W-1:0]           last_bit,
    input  wire logic [7:0]                  pass,
    input  wire logic                        last_pass,  // only that one's message has a tlast
    input  wire logic                        bad_table,
    input  wire logic [eq_pkg::FAULTS_W-1:0] faults,

    // It reads a bit ahead, and rests at the first, so that the output register costs no clock.
    output      logic [STEP_W-1:0]                  step,
    input  wire logic [loop_pkg::MESSAGE_LLR_W-1:0] message_llr,  // two clocks later

    output      logic                          tvalid,
    input  wire logic                          tready,
    output      logic [eq_pkg::LLR_BEAT_W-1:0] tdata,
    output      logic [eq_pkg::FAULTS_W-1:0]   tuser,
    output      logic                          tlast
);
  logic taken, fetched, ends, ends_q;
  assign taken = tvalid && tready;
  assign ends = step == last_bit;
  lmmse_strobe_delay #(.CLOCKS(2))
      fetch (.clk, .rst, .in(start || (taken && !ends_q)), .out(fetched));

  always_ff @(posedge clk) begin
    if (fetched) begin
      step <= ends ? '0 : step + 1'b1;
      ends_q <= ends;
      tvalid <= 1'b1;
      tdata <= '0;
      tdata[loop_pkg::BEAT_LLR_BIT+:32] <= 32'($signed(message_llr));
      tdata[loop_pkg::BEAT_DECISION_BIT] <= message_llr[loop_pkg::MESSAGE_LLR_W-1];
      tdata[loop_pkg::BEAT_PASS_BIT+:8] <= pass;
      tdata[loop_pkg::BEAT_BAD_TABLE_BIT] <= bad_table;
      tuser <= faults;
      tlast <= ends && last_pass;
    end
    if (taken || rst) begin
      tvalid <= 1'b0;
      tdata <= '0;
      tuser <= '0;
      tlast <= 1'b0;
    end
    if (taken) idle <= ends_q;
    if (start) idle <= 1'b0;
    if (rst) begin
      idle <= 1'b1;
      step <= '0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a start only when idle")) check_start (.clk, .rst, .holds(!start || idle));
  lmmse_assert_held #(
      .WIDTH(1 + eq_pkg::FAULTS_W + eq_pkg::LLR_BEAT_W),
      .CLAIM("a beat of the message stays until it is taken")
  ) check_stream (.clk, .rst, .valid(tvalid), .ready(tready), .data({tlast, tuser, tdata}));
`endif
endmodule

`default_nettype wire

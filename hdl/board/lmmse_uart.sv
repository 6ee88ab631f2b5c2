`timescale 1ns / 1ps
`default_nettype none

// Eight data bits, no parity and one stop bit, in both directions.
module lmmse_uart #(
    parameter int CLOCKS_A_BIT = 75  // 4 or more
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic rx,  // from another clock
    output      logic tx,

    output      logic       received_valid,
    output      logic [7:0] received,
    input  wire logic       send,  // only when `ready`
    input  wire logic [7:0] to_send,
    output      logic       ready
);
  localparam int W = $clog2(CLOCKS_A_BIT);
  localparam logic [W-1:0] WHOLE = W'(CLOCKS_A_BIT - 1), HALF = W'(CLOCKS_A_BIT / 2 - 1);

  (* async_reg = "true" *) logic [1:0] rx_q;
  logic [W-1:0] rx_wait_q;
  logic [3:0] rx_left_q;  // the start bit, the data and the stop bit
  always_ff @(posedge clk) begin
    rx_q <= {rx_q[0], rx};
    received_valid <= 1'b0;
    if (rx_left_q == 0) begin
      if (!rx_q[1]) begin
        rx_left_q <= 10;
        rx_wait_q <= HALF;
      end
    end else if (rx_wait_q != 0) rx_wait_q <= rx_wait_q - 1'b1;
    else begin
      // A start bit that is over by its middle was a glitch.
      rx_left_q <= (rx_left_q == 10 && rx_q[1]) ? '0 : rx_left_q - 1'b1;
      rx_wait_q <= WHOLE;
      if (rx_left_q == 1) received_valid <= rx_q[1];
      else received <= {rx_q[1], received[7:1]};
    end
    if (rst) begin
      rx_left_q <= '0;
      received_valid <= 1'b0;
    end
  end

  logic [W-1:0] tx_wait_q;
  logic [3:0] tx_left_q;
  logic [7:0] bits_q;
  assign ready = tx_left_q == 0;
  always_ff @(posedge clk) begin
    if (send) begin
      tx_left_q <= 10;
      tx_wait_q <= WHOLE;
      bits_q <= to_send;
      tx <= 1'b0;
    end else if (tx_wait_q != 0) tx_wait_q <= tx_wait_q - 1'b1;
    else if (!ready) begin
      tx_left_q <= tx_left_q - 1'b1;
      tx_wait_q <= WHOLE;
      bits_q <= {1'b1, bits_q[7:1]};
      tx <= bits_q[0];
    end
    if (rst) begin
      tx_left_q <= '0;
      tx_wait_q <= WHOLE;
      tx <= 1'b1;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a byte is sent only when ready"))
      check_send (.clk, .rst, .holds(!send || ready));
`endif
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Carries out a request record by record, and builds its reply. docs/boards.md has the protocol.
// A request runs once: a repeat gets the stored reply, and one out of turn gets none.
module lmmse_commands #(
    parameter int TAP_BYTES = 7, SAMPLE_BYTES = 27, LLR_BYTES = 9,  // of a record, with its flags
    // Derived from those above.
    parameter int RECORD_BYTES = eq_fmt::max(eq_fmt::max(TAP_BYTES, SAMPLE_BYTES), 6)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic        request_valid,  // these eight are lmmse_packet_receiver's
    input  wire logic [15:0] number,
    input  wire logic [7:0]  command,
    input  wire logic        exhausted,
    input  wire logic        byte_valid,
    input  wire logic [7:0]  next_byte,
    output      logic        take,
    output      logic        finish,

    input  wire logic       sender_idle,  // these six are lmmse_packet_sender's
    output      logic       clear,
    output      logic       put,
    output      logic [7:0] data,
    input  wire logic       nearly_full,
    output      logic       start,

    output      logic                      reset_core,
    output      logic                      acting,  // on the record, as the command says
    output      logic [8*RECORD_BYTES-1:0] record,  // its last byte is the lowest
    input  wire logic                      acted,   // the next two come with it
    input  wire logic                      refused,
    input  wire logic [8*LLR_BYTES-1:0]    answer   // its first byte is the highest
);
  localparam int ANSWER_W = 8 * LLR_BYTES, COUNT_W = $clog2(RECORD_BYTES + LLR_BYTES + 1);
  localparam int WAIT_W = $clog2(board_pkg::PATIENCE);
  typedef enum logic [2:0] {IDLE, PUTTING, CHOOSING, GATHERING, ACTING, ENDING, SENDING} state_t;

  logic [COUNT_W-1:0] record_bytes, answer_bytes;
  always_comb begin
    record_bytes = '0;
    answer_bytes = '0;
    case (command)
      board_pkg::WRITE: record_bytes = 6;
      board_pkg::READ: begin
        record_bytes = 2;
        answer_bytes = 4;
      end
      board_pkg::TAPS: record_bytes = COUNT_W'(TAP_BYTES);
      board_pkg::SAMPLES: record_bytes = COUNT_W'(SAMPLE_BYTES);
      board_pkg::LLRS: begin
        record_bytes = 1;
        answer_bytes = COUNT_W'(LLR_BYTES);
      end
      default: ;
    endcase
  end

  state_t state_q;
  logic [15:0] last_number_q, records_q;
  logic [7:0] status_q;
  logic [COUNT_W-1:0] left_q;
  logic [WAIT_W-1:0] waited_q;
  logic [ANSWER_W-1:0] bytes_q;
  logic opened_q, ended_q, offered, is_reset, is_next, is_repeat;
  assign offered = state_q == IDLE && request_valid && sender_idle;
  assign is_reset = command == board_pkg::RESET;
  assign is_next = is_reset || (opened_q && number == last_number_q + 1'b1);
  assign is_repeat = opened_q && number == last_number_q;
  assign put = state_q == PUTTING && left_q != 0;
  assign data = bytes_q[ANSWER_W-1-:8];
  assign clear = offered && is_next;
  assign take = state_q == GATHERING && byte_valid && !exhausted;
  assign acting = state_q == ACTING;
  assign start = state_q == SENDING;
  assign finish = start || (offered && !is_next && !is_repeat);

  always_ff @(posedge clk) begin
    reset_core <= (offered && is_reset) || rst;
    waited_q <= acting ? waited_q + 1'b1 : '0;
    case (state_q)
      IDLE: if (clear) begin
        opened_q <= 1'b1;
        last_number_q <= number;
        ended_q <= 1'b0;
        records_q <= '0;
        status_q <= board_pkg::DONE;
        bytes_q <= {number, command, (ANSWER_W - 24)'(0)};
        left_q <= 3;
        state_q <= PUTTING;
      end else if (offered && is_repeat) state_q <= SENDING;
      PUTTING: begin
        bytes_q <= bytes_q << 8;
        left_q <= left_q - 1'b1;
        if (!put && ended_q) state_q <= SENDING;
        else if (!put) state_q <= CHOOSING;
      end
      CHOOSING: begin
        left_q <= record_bytes;
        if (exhausted && (record_bytes != 0 || is_reset)) state_q <= ENDING;
        else if (record_bytes == 0 || nearly_full) begin
          status_q <= board_pkg::MALFORMED;
          state_q <= ENDING;
        end else state_q <= GATHERING;
      end
      GATHERING: if (exhausted) begin
        status_q <= board_pkg::MALFORMED;
        state_q <= ENDING;
      end else if (take) begin
        record <= {record[8*RECORD_BYTES-9:0], next_byte};
        left_q <= left_q - 1'b1;
        if (left_q == 1) state_q <= ACTING;
      end
      ACTING: if (acted && !refused) begin
        bytes_q <= answer;
        left_q <= answer_bytes;
        records_q <= records_q + 1'b1;
        state_q <= PUTTING;
      end else if (acted || &waited_q) begin
        status_q <= acted ? board_pkg::REFUSED : board_pkg::STALLED;
        state_q <= ENDING;
      end
      ENDING: begin
        bytes_q <= {records_q, status_q, (ANSWER_W - 24)'(0)};
        left_q <= 3;
        ended_q <= 1'b1;
        state_q <= PUTTING;
      end
      default: state_q <= IDLE;
    endcase
    if (rst) begin
      state_q <= IDLE;
      opened_q <= 1'b0;
    end
  end
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// Deals a frame's entries into slots: all into one slot, or in windows. Window j keeps the symbols
// from j `window` on, with `overlap` more entries on each side, which it reads again from a ring.
// A later window masks its first tap_count - 1 samples, since they hold symbols from before it.
module lmmse_windows #(
    parameter int MAX_SYMBOLS = 256, SLOTS = 4, INDEX_W = 9,
    parameter int WIDTH = 1,  // of an entry
    parameter int FAULTS_W = 2,
    // Derived from those above.
    parameter int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                             start,       // of a frame; only when `idle`
    input  wire logic [INDEX_W-1:0]               window,      // 0: the whole frame
    input  wire logic [INDEX_W-1:0]               overlap,
    input  wire logic [eq_types::TAP_COUNT_W-1:0] tap_count,
    input  wire logic                             may_commit,  // the slot's taps are in
    input  wire logic                             drained,     // the oldest slot is free again
    output      logic                             idle,
    output      logic                             occupied,    // some slot is in use

    output      logic                room,  // for three more entries
    input  wire logic                entry,
    input  wire logic                entry_last,
    input  wire logic                entry_is_symbol,
    input  wire logic [FAULTS_W-1:0] entry_faults,
    input  wire logic [WIDTH-1:0]    entry_data,

    input  wire logic               may_read,
    output      logic               read,   // the entry is `dealt` two clocks later
    output      logic               dealt,
    output      logic [SLOT_W-1:0]  slot,
    output      logic [INDEX_W-1:0] index,  // with `commit`, the last
    output      logic               masked,
    output      logic               is_symbol,
    output      logic [WIDTH-1:0]   data,

    output      logic                commit,  // in the turn after a slot's last entry
    output      logic [INDEX_W-1:0]  first_kept,
    output      logic [INDEX_W-1:0]  last_kept,
    output      logic                ends_frame,
    output      logic [FAULTS_W-1:0] faults   // of all the slot's entries
);
  localparam int THIRD = MAX_SYMBOLS / 3, LOOKAHEAD = 8;
  localparam int MAX_OVERLAP = THIRD < eq_pkg::OVERLAP_LIMIT ? THIRD : eq_pkg::OVERLAP_LIMIT;
  localparam int RING_W = $clog2(2 * MAX_OVERLAP + 2 * LOOKAHEAD);
  typedef enum logic [2:0] {IDLE, OPENING, READING, CLOSING, COMMITTING} state_t;
  typedef struct packed {
    logic [FAULTS_W-1:0] faults;
    logic is_symbol;
    logic [WIDTH-1:0] data;
  } entry_t;

  state_t state_q;
  logic [SLOT_W:0] taken_q;  // slots
  logic [RING_W-1:0] write_q, read_q;
  logic [RING_W-1:0] ahead_q;  // entries that wait in the ring
  logic [RING_W-1:0] back_q;  // how far the next window starts before this one's end
  logic [INDEX_W-1:0] count_q, next_kept_q, limit_q;
  logic open, fetching, close, emptied, ended_q, saw_last_q, more_q, later_q, windowed_q;
  assign idle = state_q == IDLE;
  assign occupied = taken_q != 0;
  assign open = state_q == OPENING && int'(taken_q) < SLOTS;
  assign read = state_q == READING && may_read && ahead_q != 0;
  assign emptied = ended_q && ahead_q == 1;
  assign close = state_q == CLOSING && may_read && may_commit;
  assign ends_frame = saw_last_q && !more_q;
  assign masked = later_q && int'(index) < int'(tap_count) - 1;

  entry_t written, stored;
  assign written.faults = entry_faults;
  assign written.is_symbol = entry_is_symbol;
  assign written.data = entry_data;
  assign is_symbol = stored.is_symbol;
  assign data = stored.data;
  lmmse_ram #(.WIDTH($bits(written)), .DEPTH(2 ** RING_W)) ring (
      .clk, .write(entry), .write_slot(1'b0), .write_index(write_q), .write_data(written), .read,
      .read_slot(1'b0), .read_index(read_q), .read_data(stored));
  lmmse_strobe_delay #(.CLOCKS(2)) closing (.clk, .rst, .in(close), .out(commit));

  always_ff @(posedge clk) begin
    room <= int'(ahead_q) < LOOKAHEAD;
    windowed_q <= window != 0;
    next_kept_q <= first_kept + window;
    if (entry) begin
      write_q <= write_q + 1'b1;
      ended_q <= entry_last;
    end
    if (read) begin
      read_q <= read_q + 1'b1;
      count_q <= count_q + 1'b1;
      saw_last_q <= emptied;
    end
    ahead_q <= ahead_q + ((commit && !ends_frame) ? back_q : {RING_W{read}}) + RING_W'(entry);
    back_q <= RING_W'(int'(count_q) + int'(overlap) - int'(next_kept_q));
    if (open != drained) taken_q <= open ? taken_q + 1'b1 : taken_q - 1'b1;

    fetching <= read;
    dealt <= fetching;
    if (fetching) index <= index + 1'b1;
    if (dealt) begin
      faults <= faults | stored.faults;
      if (is_symbol && windowed_q && index >= next_kept_q) more_q <= 1'b1;
      else if (is_symbol) last_kept <= index;
    end

    case (state_q)
      IDLE: if (start) begin
        state_q <= OPENING;
        ended_q <= 1'b0;
        later_q <= 1'b0;
        first_kept <= '0;
      end
      OPENING: begin
        count_q <= '0;
        more_q <= 1'b0;
        faults <= '0;
        index <= '1;
        limit_q <= first_kept + window + overlap - 1'b1;
        if (open) state_q <= READING;
      end
      READING: if (read && (emptied || (windowed_q && count_q == limit_q))) state_q <= CLOSING;
      CLOSING: if (close) state_q <= COMMITTING;
      default: if (commit) begin
        if (ends_frame) state_q <= IDLE;
        else state_q <= OPENING;
        later_q <= 1'b1;
        first_kept <= overlap;
        slot <= int'(slot) == SLOTS - 1 ? '0 : slot + 1'b1;
        if (!ends_frame) read_q <= read_q - back_q;
      end
    endcase
    if (rst) begin
      state_q <= IDLE;
      taken_q <= '0;
      slot <= '0;
      write_q <= '0;
      read_q <= '0;
      ahead_q <= '0;
      fetching <= 1'b0;
      dealt <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("the ring does not overflow, and only a slot in use is drained"))
      check_counts (.clk, .rst, .holds(!(entry && (&ahead_q)) && !(drained && !occupied)));
`endif
endmodule

`default_nettype wire

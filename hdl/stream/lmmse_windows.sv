// Deals a frame's entries into slots, one at each `beat`: all into one slot, or in windows.
// Window j keeps the symbols from j `window` on, with `overlap` more entries on each side, which
// it reads again from a ring. Unless it is the first, it is blind for tap_count - 1 steps: their
// samples hold symbols from before it. `commit` takes the turn after a slot's last entry.
module lmmse_windows #(
    parameter int MAX_SYMBOLS = 256, SLOTS = 4, INDEX_W = 9,
    parameter int WIDTH = 1, FAULTS_W = 2,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input  logic                           start,
    input  logic [            INDEX_W-1:0] window,     // 0: the whole frame
    input  logic [            INDEX_W-1:0] overlap,
    input  logic [eq_pkg::TAP_COUNT_W-1:0] tap_count,
    input  logic                           may_commit,
    input  logic                           drained,    // the oldest slot is free again
    output logic                           idle,
    output logic                           occupied,

    output logic                room,
    input  logic                entry,
    input  logic                entry_last,
    input  logic                entry_is_symbol,
    input  logic [FAULTS_W-1:0] entry_faults,
    input  logic [   WIDTH-1:0] entry_data,

    input  logic               beat,
    output logic               read,        // the entry is `dealt` two clocks later
    output logic               dealt,
    output logic               commit,
    output logic [ SLOT_W-1:0] slot,
    output logic [INDEX_W-1:0] index,       // with `commit`, the last
    output logic               blind,
    output logic               is_symbol,
    output logic [  WIDTH-1:0] data,
    output logic [INDEX_W-1:0] first_kept,  // these four are for `commit`
    output logic [INDEX_W-1:0] last_kept,
    output logic               ends_frame,
    output logic [FAULTS_W-1:0] faults
);
  localparam int MAX_OVERLAP = MAX_SYMBOLS / 3 < eq_pkg::OVERLAP_LIMIT ? MAX_SYMBOLS / 3 : eq_pkg::OVERLAP_LIMIT;
  localparam int LOOKAHEAD = 8, RING_W = $clog2(2 * MAX_OVERLAP + 2 * LOOKAHEAD);
  localparam logic [2:0] IDLE = 0, OPENING = 1, READING = 2, CLOSING = 3, COMMITTING = 4;

  logic [2:0] state_q;
  logic [SLOT_W:0] taken_q;
  logic [RING_W-1:0] write_q, read_q, ahead_q, back_q;
  logic [INDEX_W-1:0] count_q, next_kept_q, limit_q;
  logic [FAULTS_W-1:0] entry_flags;
  logic open, fetching, close, ended_q, saw_last_q, more_q, later_q, windowed_q, emptied;
  assign {idle, occupied} = {state_q == IDLE, taken_q != 0};
  assign open = state_q == OPENING && int'(taken_q) < SLOTS;
  assign read = state_q == READING && beat && ahead_q != 0;
  assign emptied = ended_q && ahead_q == 1;
  assign close = state_q == CLOSING && beat && may_commit;
  assign ends_frame = saw_last_q && !more_q;
  assign blind = later_q && int'(index) < int'(tap_count) - 1;

  lmmse_pulse #(2) closing (.clk, .rst, .start(close), .out(commit));
  lmmse_ram #(FAULTS_W + 1 + WIDTH, 2 ** RING_W) ring (
      .clk, .write(entry), .write_slot(1'b0), .write_index(write_q),
      .write_data({entry_faults, entry_is_symbol, entry_data}), .read, .read_slot(1'b0),
      .read_index(read_q), .read_data({entry_flags, is_symbol, data}));

  always_ff @(posedge clk) begin
    room <= int'(ahead_q) < LOOKAHEAD;
    windowed_q <= window != 0;
    next_kept_q <= first_kept + window;
    if (entry) {write_q, ended_q} <= {write_q + 1'b1, entry_last};
    if (read) {read_q, count_q, saw_last_q} <= {read_q + 1'b1, count_q + 1'b1, emptied};
    ahead_q <= ahead_q + (commit && !ends_frame ? back_q : {RING_W{read}}) + RING_W'(entry);
    back_q <= RING_W'(int'(count_q) + int'(overlap) - int'(next_kept_q));
    if (open != drained) taken_q <= open ? taken_q + 1'b1 : taken_q - 1'b1;

    {fetching, dealt} <= {read, fetching};
    if (fetching) index <= index + 1'b1;
    if (dealt) begin
      faults <= faults | entry_flags;
      if (is_symbol && windowed_q && index >= next_kept_q) more_q <= 1'b1;
      else if (is_symbol) last_kept <= index;
    end

    case (state_q)
      IDLE: if (start) {state_q, ended_q, later_q, first_kept} <= {OPENING, 2'b00, INDEX_W'(0)};
      OPENING: begin
        {count_q, index, more_q, faults} <= {INDEX_W'(0), {INDEX_W{1'b1}}, 1'b0, FAULTS_W'(0)};
        limit_q <= first_kept + window + overlap - 1'b1;
        if (open) state_q <= READING;
      end
      READING: if (read && (emptied || windowed_q && count_q == limit_q)) state_q <= CLOSING;
      CLOSING: if (close) state_q <= COMMITTING;
      default:
      if (commit) begin
        {state_q, later_q, first_kept} <= {ends_frame ? IDLE : OPENING, 1'b1, overlap};
        slot <= int'(slot) == SLOTS - 1 ? '0 : slot + 1'b1;
        if (!ends_frame) read_q <= read_q - back_q;
      end
    endcase
    if (rst) {state_q, taken_q, slot, write_q, read_q, ahead_q, fetching, dealt} <= '0;
  end
endmodule

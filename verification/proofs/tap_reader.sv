// lmmse_tap_reader takes exactly one packet, never changes a set that it has offered before that set has
// served its periods, and flags a packet that ends in mid-set or runs on.
module prove_tap_reader #(
    parameter int RX = 1, LANES = 1
) (
    input logic clk, rst, start, used, used_last, room, tvalid, tlast,
    input logic [LANES*eq_pkg::TAP_BEAT_W-1:0] tdata
);
  (* anyconst *) logic [eq_types::TAP_COUNT_W-1:0] row_length;
  (* anyconst *) logic [1:0] more_rx;
  (* anyconst *) logic moving;
  (* anyconst *) logic [1:0] single_sets, more_periods;
  logic [1:0] sets, served;  // before this set, up to three; and the periods that this one has
  logic in_use, spent;
  logic idle, ready, tready, too_short, too_long, open, ended, ran_on, was_ready;
  logic [RX*3*eq_pkg::TAP_W-1:0] set;
  logic [1:0] held;  // the lowest bit of the first tap and of the last
  logic [3:0] beats, due;  // of this set
  eq_types::tap_write_t write;
  logic [LANES*eq_pkg::TAP_W-1:0] write_taps;
  lmmse_tap_reader #(.RX(RX), .LANES(LANES), .PARTS(1)) reader (
      .clk, .rst, .start, .row_length, .more_rx, .moving, .single_sets(5'(single_sets)),
      .more_periods(8'(more_periods)), .used, .used_last, .idle, .ready,
      .too_short, .too_long, .tvalid, .tready, .tdata, .tlast, .room, .write, .write_taps);
  lmmse_tap_registers #(.STATES(3), .RX(RX), .LANES(LANES), .PARTS(1))
      registers (.clk, .write, .write_taps, .set);
  assign due = 4'((row_length + LANES - 1) / LANES * (more_rx + 1));
  assign in_use = used && !ended && !ran_on && beats == due;
  assign spent = in_use && (sets < single_sets || served == more_periods);

  logic started = 0;
  always_ff @(posedge clk) started <= 1;
  always_comb if (!started) assume (rst);

  always_ff @(posedge clk) begin
    {was_ready, held} <= {open && ready && !start && !rst, set[0], set[(RX*3-1)*eq_pkg::TAP_W]};
    if (tvalid && tready) {beats, ended} <= {beats + 4'(beats != due), tlast};
    if (tvalid && tready && !tlast && beats + 1 == due && !moving) ran_on <= 1;
    if (in_use) {ran_on, served} <= {used_last, served + 2'd1};
    if (spent && !used_last) {beats, served, sets} <= {6'b0, sets + 2'(sets != 3)};
    if (start) {open, ended, ran_on, beats, served, sets} <= {1'b1, 10'b0};
    if (rst) open <= 0;
  end

  always_comb begin
    assume (row_length >= 1 && row_length <= 3 && more_rx < RX);
    if (started) begin
      assume (!start || idle);
      assert (idle == (!open || ended));
      assert (tready == (!idle && (beats != due && room || ran_on)));
      if (open && ready) assert (beats == due || ended);
      if (was_ready) assert (held == {set[0], set[(RX*3-1)*eq_pkg::TAP_W]});
      // Each set that it opens takes a place in the serial engine's ring.
      if (open) assert (write.opens == (start || (spent && !used_last)));
      if (open && idle) assert (too_short == (beats != due));
      if (open && !moving) assert (too_long == ran_on);
      if (open && moving) assert (too_long == (used && used_last && !idle && beats == due && !ran_on));
      cover (open && idle && ran_on && moving);
      cover (open && sets == 2 && more_periods == 2 && single_sets == 1);
      cover (open && idle && too_short && row_length == 3);
    end
  end
endmodule

// lmmse_framer takes exactly one packet, gives exactly the beats that are due, and says how the
// two differ, whatever the stream and the room do.
module prove_framer (
    input logic clk, rst, start, room, tvalid, tlast
);
  (* anyconst *) logic [2:0] last_index;
  (* anyconst *) logic endless;
  logic idle, tready, beat, padding, last, too_short, too_long, open, ended;
  logic [2:0] index;
  logic [3:0] taken, given;  // each stops at 15
  lmmse_framer #(.INDEX_W(3)) framer (
      .clk, .rst, .start, .last_index, .endless, .room, .idle, .tvalid, .tready, .tlast, .beat,
      .padding, .last, .index, .too_short, .too_long);

  logic started = 0;
  always_ff @(posedge clk) started <= 1;
  always_comb if (!started) assume (rst);

  always_ff @(posedge clk) begin
    if (tvalid && tready) {taken, ended} <= {taken + 4'(taken != 15), tlast};
    if (beat) given <= given + 4'(given != 15);
    if (start && idle) {open, ended, taken, given} <= {1'b1, 9'b0};
    if (rst) open <= 0;
  end

  logic [3:0] due;
  assign due = last_index + 4'd1;
  always_comb begin
    if (started) begin
      if (idle || ended) assert (!tready);
      if (beat) assert (open && room && (padding ? ended : tvalid && tready));
      if (open && !endless && given < due) assert (index == given[2:0] && !idle && beat == (room && (ended || tvalid)));
      if (open && !endless && given == due) assert (!beat && idle == ended && tready == !ended);
      if (open && endless) assert (given == taken && idle == ended && !too_short && !too_long);
      if (open && idle && !endless) assert (too_short == (taken < due) && too_long == (taken > due));
      if (!open) assert (idle);
      cover (open && idle && too_short && last_index == 5);
      cover (open && idle && too_long);
      cover (open && idle && endless && taken == 9);
    end
  end
endmodule

`timescale 1ns / 1ps
`default_nettype none

// serial_program's lines, decoded and in serial_order's order. Every output is a constant.
module lmmse_serial_table #(
    parameter bit WIDE = 0,
    parameter int GUARD = 31,  // of a general lane's sum
    parameter int ONE_SHIFT = 23, LEAST_ROW_SHIFT = -24, CONVERSION = 0  // as in row_widths
) (
    output serial_types::code_t code
);
  localparam int ENTRY_W = serial_order::ENTRY_W, NUMBER_W = serial_types::NUMBER_W;
  localparam logic [serial_order::ENTRIES*ENTRY_W-1:0] ORDER = serial_order::entries(WIDE);
  localparam int COUNT = serial_order::position(ORDER, serial_program::LINES);
  // From one term to the first that may use its result. In a wide engine the last of these clocks
  // goes to asking for the lanes.
  localparam int ON_ROWS = row_schedule::RESULT_AT, ON_ONE_LANE = serial_types::RESULT_AT;
  localparam int GATHERING = row_schedule::DOT_AT - serial_types::PRODUCTS_AT, ASKING = int'(WIDE);

  /* verilator lint_off UNUSEDSIGNAL */
  serial_types::line_t any;
  /* verilator lint_on UNUSEDSIGNAL */
  assign any = '0;
  localparam int W = $bits(any), OPERAND_W = $bits(any.result), FLAGS_W = $bits(any.flags);
  localparam int FORMAT_W = $bits(any.format), HOME_W = $bits(any.base);

  logic [serial_types::LINES*W-1:0] lines;
  logic [serial_types::ROUTINES*NUMBER_W-1:0] starts;
  assign code.lines = lines;
  assign code.starts = starts;

  // Whether entry n gathers a dot product, and which entry gathers a line's.
  function automatic bit gathers(input int n);
    gathers = n >= 0 && n < COUNT && ORDER[(n<0 ? 0 : n)*ENTRY_W+ENTRY_W-1];
  endfunction

  function automatic int gathered_at(input int number);
    gathered_at = -1;
    for (int n = 0; n < COUNT; n++) begin
      if (int'(ORDER[n*ENTRY_W+:ENTRY_W]) == (serial_order::GATHERS | number)) gathered_at = n;
    end
  endfunction

  genvar n;
  generate
    if (COUNT >= serial_types::LINES) begin : g_check_count
      $error("serial_program: too many lines; raise serial_types::NUMBER_W and ENTRIES");
    end
    for (n = 0; n < COUNT; n++) begin : g_line
      localparam int NUMBER = int'(ORDER[n*ENTRY_W+:ENTRY_W]) & serial_order::NUMBER;
      localparam int NEXT =
          n + 1 < COUNT ? int'(ORDER[(n+1)*ENTRY_W+:ENTRY_W]) & serial_order::NUMBER : NUMBER;
      localparam logic [serial_program::LINE_W-1:0] LINE = serial_lines::line(NUMBER);
      localparam logic [serial_program::LINE_W-1:0] NEXT_LINE = serial_lines::line(NEXT);
      localparam int RESULT = LINE[serial_program::RESULT_LOW+:32];
      localparam int FLAGS = LINE[serial_program::FLAGS_LOW+:32];
      localparam int A = LINE[serial_program::A_LOW+:32];
      localparam int B = LINE[serial_program::B_LOW+:32];
      if (serial_lines::format(RESULT) == 0 || serial_lines::format(A) == 0 ||
          serial_lines::format(B) == 0) begin : g_check_formats
        $error("serial_program: an operand is not counted in eq_pkg, nor listed in serial_lines");
      end

      localparam bit GATHERS = gathers(n), IS_DOT = gathered_at(NUMBER) >= 0;
      localparam bit IS_SECOND_DOT = gathers(gathered_at(NUMBER) - 1);
      localparam bit BY_ROWS = WIDE && serial_lines::by_rows(RESULT);
      localparam bit NEXT_BY_ROWS =
          serial_lines::by_rows(NEXT_LINE[serial_program::RESULT_LOW+:32]);
      localparam bit WAITS = GATHERS ? !gathers(n + 1) : (FLAGS & serial_program::WAIT) != 0;
      localparam bit YIELDS = WAITS || (GATHERS || BY_ROWS) != (gathers(n + 1) || NEXT_BY_ROWS);
      localparam int LATENCY = GATHERS ? GATHERING : BY_ROWS ? ON_ROWS : ON_ONE_LANE;
      localparam int REST = WAITS ? LATENCY - 1 - ASKING : 0;
      localparam bit COMPLETES = GATHERS || serial_lines::completes(NUMBER);
      if (GATHERS && gathers(n + 1) && gathers(n + 2)) begin : g_check_dots
        $error("serial_program: more than two dot products lie between two waits");
      end

      // A dot product is gathered with each lane's own elements, and with its signs.
      localparam int SIGNS = serial_program::MINUS, SUM = serial_program::SUM;
      localparam int GATHERED_FLAGS = serial_program::EACH_ROW | (FLAGS & SIGNS);
      localparam int OWN_FLAGS = GATHERS ? GATHERED_FLAGS : IS_DOT ? FLAGS & ~(SIGNS | SUM) : FLAGS;
      localparam int UNUSED = GATHERS ? serial_program::AT_J : IS_DOT ? serial_program::CONJ : 0;

      localparam int SCALE = serial_scales::shift(RESULT, FLAGS, A, B);
      localparam int ROW_SCALE = SCALE - (A == serial_program::ONE ? ONE_SHIFT : 0);
      localparam int ROW_SHIFT = B == serial_program::ZERO ? 0 : ROW_SCALE - LEAST_ROW_SHIFT;
      localparam int SHIFT = GATHERS ? 0 : BY_ROWS ? ROW_SHIFT : GUARD + SCALE;
      localparam int FORMAT = serial_scales::fit_format(RESULT);

      localparam int BASE = WIDE ? serial_order::base(NUMBER) : serial_program::ZERO;
      localparam int FINER = eq_fmt::fraction(serial_lines::format(RESULT)) -
          eq_fmt::fraction(serial_lines::format(BASE));
      localparam bit CONVERTS = BASE != serial_program::ZERO && FINER != 0;
      if (CONVERTS && FINER != CONVERSION) begin : g_check_base
        $error("serial_program: the row lanes convert one base's format, and here is a second");
      end

      serial_types::line_t decoded;
      assign decoded.result = OPERAND_W'(RESULT);
      assign decoded.a = OPERAND_W'(A & ~UNUSED);
      assign decoded.b = OPERAND_W'(B & ~UNUSED);
      assign decoded.format = FORMAT_W'(FORMAT);
      assign decoded.flags = FLAGS_W'(OWN_FLAGS);
      assign decoded.shift = serial_types::SHIFT_W'(SHIFT);
      assign decoded.completes = COMPLETES;
      assign decoded.rest = serial_types::REST_W'(REST);
      assign decoded.on_rows = GATHERS || BY_ROWS;
      assign decoded.yields = YIELDS;
      assign decoded.is_dot = IS_DOT;
      assign decoded.dot = IS_SECOND_DOT;
      assign decoded.base = HOME_W'(BASE >> serial_types::ID_W);
      assign decoded.converts = CONVERTS;
      assign lines[n*W+:W] = decoded;
    end
    assign lines[serial_types::LINES*W-1:COUNT*W] = '0;

    for (n = 0; n < serial_types::ROUTINES; n++) begin : g_start
      localparam int START = serial_order::position(ORDER, serial_lines::entry(n));
      assign starts[n*NUMBER_W+:NUMBER_W] = NUMBER_W'(START);
    end
  endgenerate
endmodule

`default_nettype wire

`timescale 1ns / 1ps
`default_nettype none

// The receiver's registers beside the equalizer's. None takes a write while a frame is submitted,
// and a frame is refused while they hold what this build cannot serve.
module lmmse_loop_registers #(
    parameter int MEMORY = 2, OUTPUTS = 2, MAX_STEPS = 256, TABLE_DEPTH = 512,
    parameter bit EP = 1,
    parameter logic [31:0] CODE = '0,
    // Derived from those above.
    parameter int COUNT_W = $clog2(TABLE_DEPTH + 1), SCALE_W = loop_pkg::LOOP_SCALE_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                         write_valid,  // these six are lmmse_axil's
    input  wire eq_types::write_t             write,
    output      logic                         write_ok,
    input  wire logic [eq_pkg::ADDRESS_W-1:0] read_address,
    output      logic [31:0]                  read_data,
    output      logic                         read_ok,

    input  wire logic               busy,
    output      logic               may_submit,
    output      loop_types::loop_t  loop,
    output      logic               append,  // the write's data, to the interleaver table
    output      logic [COUNT_W-1:0] table_length,

    input  wire logic [7:0]         pass,
    output      logic [SCALE_W-1:0] llr_scale,   // for that pass
    output      logic [SCALE_W-1:0] prior_scale  // of the LLRs from the one before it
);
  localparam int PASS_W = loop_pkg::PASS_W, PASSES = 1 << PASS_W, STEP_W = loop_types::STEP_W;
  localparam logic [SCALE_W-1:0] UNITY = SCALE_W'(1) << eq_fmt::fraction(loop_pkg::LOOP_SCALE);

  logic [loop_pkg::KIND_W-1:0] kind;
  logic [loop_pkg::VALUE_W-1:0] value;
  logic spare_ok, coded_ok, entry_ok, scales_ok;
  assign kind = write.data[loop_pkg::KIND_BIT+:loop_pkg::KIND_W];
  assign value = write.data[loop_pkg::VALUE_BIT+:loop_pkg::VALUE_W];
  assign spare_ok = kind == loop_types::SPARE && (value >> loop_pkg::SPARE_W) == 0;
  assign coded_ok = kind == loop_types::CODED && int'(value[loop_types::OUTPUT_W-1:0]) < OUTPUTS &&
      int'(value) < (MAX_STEPS << loop_types::OUTPUT_W);
  assign entry_ok = int'(table_length) != TABLE_DEPTH &&
      (kind == loop_types::KNOWN || spare_ok || coded_ok);
  assign scales_ok = (write.data[loop_pkg::LLR_SCALE_BIT+:loop_pkg::LLR_SCALE_W] >> SCALE_W) == 0 &&
      (write.data[loop_pkg::PRIOR_SCALE_BIT+:loop_pkg::PRIOR_SCALE_W] >> SCALE_W) == 0;

  logic [31:0] bits_q, loop_q, enough_q;
  logic to_bits_q, to_loop_q, to_enough_q, to_scales_q, to_length_q, to_entry_q;
  assign write_ok = to_bits_q || to_loop_q || to_enough_q || to_scales_q || to_length_q ||
      to_entry_q;
  assign append = write_valid && to_entry_q;
  always_ff @(posedge clk) begin
    to_bits_q <= !busy && write.address == loop_pkg::REG_MESSAGE_BITS;
    to_loop_q <= !busy && write.address == loop_pkg::REG_LOOP;
    to_enough_q <= !busy && write.address == loop_pkg::REG_ENOUGH;
    to_scales_q <= !busy && write.address == loop_pkg::REG_SCALES && scales_ok;
    to_length_q <= !busy && write.address == loop_pkg::REG_PLACES;
    to_entry_q <= !busy && write.address == loop_pkg::REG_PLACE && entry_ok;
    if (write_valid && to_bits_q) bits_q <= (bits_q & ~write.mask) | write.data;
    if (write_valid && to_loop_q) loop_q <= (loop_q & ~write.mask) | write.data;
    if (write_valid && to_enough_q) enough_q <= (enough_q & ~write.mask) | write.data;
    if (append) table_length <= table_length + 1'b1;
    if (write_valid && to_length_q) table_length <= '0;
    if (rst) begin
      bits_q <= '0;
      loop_q <= '0;
      enough_q <= '0;
      table_length <= '0;
    end
  end

  logic [STEP_W-1:0] last_bit_q, last_step_q;
  logic [7:0] iterations, last_pass_q;
  logic bits_ok_q, rest_ok_q;
  assign iterations = loop_q[loop_pkg::ITERATIONS_BIT+:8];
  assign loop.last_bit = last_bit_q;
  assign loop.last_step = last_step_q;
  assign loop.last_pass = last_pass_q;
  assign loop.terminated = loop_q[loop_pkg::TERMINATED_BIT];
  assign loop.max_log = loop_q[loop_pkg::MAX_LOG_BIT];
  assign loop.propagate = EP && loop_q[loop_pkg::PROPAGATE_BIT];
  assign loop.early_stop = loop_q[loop_pkg::EARLY_STOP_BIT];
  assign loop.every_pass = loop_q[loop_pkg::EVERY_PASS_BIT];
  assign loop.enough = enough_q;
  assign may_submit = bits_ok_q && rest_ok_q;
  always_ff @(posedge clk) begin
    last_bit_q <= bits_q[STEP_W-1:0] - 1'b1;
    last_step_q <= last_bit_q + (loop.terminated ? STEP_W'(MEMORY) : '0);
    last_pass_q <= iterations - 1'b1;
    bits_ok_q <= bits_q != 0 && bits_q <= (loop.terminated ? MAX_STEPS - MEMORY : MAX_STEPS);
    rest_ok_q <= iterations != 0 && (loop_q & ~loop_pkg::LOOP_MASK) == 0 && table_length != 0 &&
        (EP || !loop_q[loop_pkg::PROPAGATE_BIT]) && (enough_q >> loop_pkg::MESSAGE_LLR_W) == 0;
  end

  // The last pair of scales serves all later passes, and one that was never written is 1.
  (* ram_style = "distributed" *) logic [SCALE_W-1:0] llr_scales_q[PASSES], prior_scales_q[PASSES];
  logic [PASSES-1:0] written_q;
  logic [PASS_W-1:0] target, now_q, before_q;
  assign target = write.data[loop_pkg::PASS_BIT+:PASS_W];
  always_ff @(posedge clk) begin
    if (write_valid && to_scales_q) begin
      llr_scales_q[target] <= write.data[loop_pkg::LLR_SCALE_BIT+:SCALE_W];
      prior_scales_q[target] <= write.data[loop_pkg::PRIOR_SCALE_BIT+:SCALE_W];
      written_q[target] <= 1'b1;
    end
    now_q <= int'(pass) < PASSES ? pass[PASS_W-1:0] : '1;
    before_q <= int'(pass) < PASSES ? pass[PASS_W-1:0] - 1'b1 : '1;
    llr_scale <= written_q[now_q] ? llr_scales_q[now_q] : UNITY;
    prior_scale <= written_q[before_q] ? prior_scales_q[before_q] : UNITY;
    if (rst) written_q <= '0;
  end

  always_ff @(posedge clk) begin
    read_ok <= 1'b1;
    case (read_address)
      loop_pkg::REG_CODE: read_data <= CODE;
      loop_pkg::REG_MAX_STEPS: read_data <= MAX_STEPS;
      loop_pkg::REG_MAX_PLACES: read_data <= TABLE_DEPTH;
      loop_pkg::REG_MESSAGE_BITS: read_data <= bits_q;
      loop_pkg::REG_LOOP: read_data <= loop_q;
      loop_pkg::REG_ENOUGH: read_data <= enough_q;
      loop_pkg::REG_PLACES: read_data <= 32'(table_length);
      default: begin
        read_ok <= 1'b0;
        read_data <= '0;
      end
    endcase
  end
endmodule

`default_nettype wire

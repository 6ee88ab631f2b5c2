`timescale 1ns / 1ps
`default_nettype none

// Takes a value from clock FROM of its step to clock TO. It is held for FOLD clocks from `start`,
// so this needs one register a fold, or a small memory if that would be many. It needs no reset:
// a stale `start` runs ahead of every true one, and so spoils none.
module lmmse_held_delay #(
    parameter int WIDTH = 1,
    parameter int FOLD = 1,
    parameter int FROM = 0, TO = 1
) (
    input  wire logic             clk,
    input  wire logic             start,  // at FROM
    input  wire logic [WIDTH-1:0] in,
    output      logic [WIDTH-1:0] out
);
  localparam int CLOCKS = TO - FROM, FOLDS = (CLOCKS + FOLD - 1) / FOLD;

  generate
    if (CLOCKS < 0) begin : g_check_schedule
      $error("lmmse_held_delay: the schedule needs a value before it is ready");

    end else if (FOLD == 1 || CLOCKS == 0) begin : g_every_clock
      logic unused;
      assign unused = start;
      lmmse_delay #(.WIDTH(WIDTH), .CLOCKS(CLOCKS)) delay (.clk, .in, .out);

    end else if (FOLDS > 3 && WIDTH > 16) begin : g_memory
      localparam int ADDRESS_W = $clog2(FOLDS + 1);
      (* ram_style = "distributed", no_rw_check *) logic [WIDTH-1:0] values_q[2**ADDRESS_W];
      logic [ADDRESS_W-1:0] write_address_q, written_q, read_address;
      logic written, read;
      initial write_address_q = '0;  // any start will do, but simulators need one
      lmmse_held_registers #(.WIDTH(ADDRESS_W), .FOLD(FOLD), .CLOCKS(CLOCKS - 2))
          delay_address (.clk, .start(written), .in(written_q), .out(read_address));
      lmmse_delay #(.WIDTH(1), .CLOCKS(CLOCKS - 2)) delay (.clk, .in(written), .out(read));
      always @(posedge clk) begin
        if (start) begin
          values_q[write_address_q] <= in;
          write_address_q <= write_address_q + 1'b1;
          written_q <= write_address_q;
        end
        written <= start;
        if (read) out <= values_q[read_address];
`ifndef SYNTHESIS
        // As in lmmse_ram, simulation spoils a word that no_rw_check leaves undefined.
        // synthesis translate_off
        if (read && start && read_address == write_address_q) out <= ~values_q[read_address];
        // synthesis translate_on
`endif
      end

    end else begin : g_registers
      lmmse_held_registers #(.WIDTH(WIDTH), .FOLD(FOLD), .CLOCKS(CLOCKS))
          registers (.clk, .start, .in, .out);
    end
  endgenerate
endmodule

`default_nettype wire

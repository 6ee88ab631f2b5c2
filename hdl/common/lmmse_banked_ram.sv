`timescale 1ns / 1ps
`default_nettype none

// A memory with PORTS read ports and PORTS write ports, a power of two. The lowest bits of an
// address choose its bank. Ports that want different words of one bank get the lowest port's.
// A word comes out two clocks after its address.
module lmmse_banked_ram #(
    parameter int PORTS = 1, WIDTH = 1, DEPTH = 2,
    parameter int ADDRESS_W = eq_fmt::index_bits(DEPTH)
) (
    input  wire logic                       clk,
    input  wire logic [PORTS-1:0]           write,
    input  wire logic [PORTS*ADDRESS_W-1:0] write_addresses,
    input  wire logic [PORTS*WIDTH-1:0]     write_data,
    input  wire logic [PORTS*ADDRESS_W-1:0] read_addresses,
    output      logic [PORTS*WIDTH-1:0]     read_data
);
  localparam int BANK_W = $clog2(PORTS), INDEX_W = ADDRESS_W - BANK_W;

  function automatic logic [1:0] bank_of(input logic [ADDRESS_W-1:0] address);
    bank_of = 2'(address & ADDRESS_W'(PORTS - 1));
  endfunction

  // {there is one, the lowest} of the ports that want a bank.
  function automatic logic [2:0] port_for(input logic [1:0] bank, input logic [PORTS-1:0] wanted,
      input logic [PORTS*ADDRESS_W-1:0] addresses);
    port_for = '0;
    for (int m = PORTS - 1; m >= 0; m--) begin
      if (wanted[m] && bank_of(addresses[m*ADDRESS_W+:ADDRESS_W]) == bank) port_for = {1'b1, 2'(m)};
    end
  endfunction

  logic [PORTS*WIDTH-1:0] words;
  genvar n;
  generate
    for (n = 0; n < PORTS; n++) begin : g_bank
      localparam logic [1:0] BANK = n;
      logic [2:0] write_port, read_port;
      logic writes, reads;
      logic [1:0] writer, reader;
      /* verilator lint_off UNUSEDSIGNAL */
      logic [ADDRESS_W-1:0] write_address, read_address;  // their lowest bits are the bank
      /* verilator lint_on UNUSEDSIGNAL */
      logic [WIDTH-1:0] data;
      assign write_port = port_for(BANK, write, write_addresses);
      assign writes = write_port[2];
      assign writer = write_port[1:0];
      assign read_port = port_for(BANK, '1, read_addresses);
      assign reads = read_port[2];
      assign reader = read_port[1:0];
      lmmse_mux #(.COUNT(PORTS), .WIDTH(ADDRESS_W))
          pick_write (.select(writer), .words(write_addresses), .word(write_address));
      lmmse_mux #(.COUNT(PORTS), .WIDTH(WIDTH))
          pick_data (.select(writer), .words(write_data), .word(data));
      lmmse_mux #(.COUNT(PORTS), .WIDTH(ADDRESS_W))
          pick_read (.select(reader), .words(read_addresses), .word(read_address));
      lmmse_ram #(.WIDTH(WIDTH), .DEPTH((DEPTH + PORTS - 1) / PORTS), .INDEX_W(INDEX_W)) bank (
          .clk, .write(writes), .write_slot(1'b0), .write_index(write_address[BANK_W+:INDEX_W]),
          .write_data(data), .read(reads), .read_slot(1'b0),
          .read_index(read_address[BANK_W+:INDEX_W]), .read_data(words[n*WIDTH+:WIDTH]));
    end
    for (n = 0; n < PORTS; n++) begin : g_port
      logic [1:0] wanted, bank;
      assign wanted = bank_of(read_addresses[n*ADDRESS_W+:ADDRESS_W]);
      lmmse_delay #(.WIDTH(2), .CLOCKS(2)) delay_bank (.clk, .in(wanted), .out(bank));
      lmmse_mux #(.COUNT(PORTS), .WIDTH(WIDTH))
          pick_word (.select(bank), .words, .word(read_data[n*WIDTH+:WIDTH]));
    end
  endgenerate
endmodule

`default_nettype wire

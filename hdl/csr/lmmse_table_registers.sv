`timescale 1ns / 1ps
`default_nettype none

// The registers `table` and `table_data`, through which the host loads a constellation, and
// `table_tag`, which never outlives the table that it names.
module lmmse_table_registers (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic             write_valid,
    input  wire eq_types::write_t write,
    input  wire logic             busy,        // a frame may be using the table
    output      logic             acceptable,  // the write is to one of these, and is taken

    output      logic                       loaded,  // every point of the shape is there
    output      logic [31:0]                tag,
    output      serial_types::shape_t       shape,
    output      serial_types::table_write_t table_write
);
  localparam int LOCATION_W = serial_types::LOCATION_W;

  serial_types::shape_t wanted;
  logic opens_q, adds_q, tags_q, loading_q, shape_ok;
  logic [1:0] word_q;
  logic [LOCATION_W-1:0] points_q;  // the bits of a location that the shape uses
  assign wanted.levels = write.data[eq_pkg::LEVELS_BIT+:eq_pkg::LEVELS_W];
  assign wanted.two_axes = write.data[eq_pkg::TWO_AXES_BIT];
  assign shape_ok = (write.data >> (eq_pkg::TWO_AXES_BIT + 1)) == 0 && wanted.levels != 0 &&
      int'(wanted.levels) <= (LOCATION_W >> wanted.two_axes);
  assign acceptable = opens_q || adds_q || tags_q;

  always_ff @(posedge clk) begin
    opens_q <= write.address == eq_pkg::REG_TABLE && shape_ok && !busy;
    adds_q <= write.address == eq_pkg::REG_TABLE_DATA && loading_q;
    tags_q <= write.address == eq_pkg::REG_TABLE_TAG;
    points_q <= ~(({LOCATION_W{1'b1}} >> shape.levels) >> shape.two_axes);

    table_write.valid <= write_valid && adds_q && word_q == 3;
    if (write_valid && adds_q) begin
      word_q <= word_q + 1'b1;
      case (word_q)
        0: table_write.re <= write.data;
        1: table_write.im <= write.data;
        2: table_write.point_energy <= write.data;
        default: table_write.metric_energy <= write.data;
      endcase
    end
    if (table_write.valid) begin
      table_write.location <= ((table_write.location | ~points_q) + 1'b1) & points_q;
      if (table_write.location == points_q) begin
        loading_q <= 1'b0;
        loaded <= 1'b1;
      end
    end
    if (write_valid && tags_q) tag <= (tag & ~write.mask) | write.data;
    if (write_valid && opens_q) begin
      shape <= wanted;
      tag <= '0;
      loading_q <= 1'b1;
      loaded <= 1'b0;
      word_q <= '0;
      table_write.location <= '0;
    end
    if (rst) begin
      loading_q <= 1'b0;
      loaded <= 1'b0;
      tag <= '0;
      table_write.valid <= 1'b0;
    end
  end
endmodule

`default_nettype wire

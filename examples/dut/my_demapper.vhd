-- my_demapper.sv in VHDL, with a port for each lane, no reset and no back-pressure.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity my_demapper is
  port (
    clk, go      : in  std_logic;
    re, im       : in  signed(15 downto 0);
    done         : out std_logic := '0';
    llr_0, llr_1 : out signed(5 downto 0)
  );
end entity;

architecture rtl of my_demapper is
  function llr(evidence : signed(15 downto 0)) return signed is
    variable code : signed(33 downto 0);
  begin
    code := shift_right(evidence * to_signed(46341, 18), 20);
    if code > 31 then
      code := to_signed(31, code'length);
    elsif code < to_signed(-32, code'length) then  -- GHDL 2.0 synthesizes a bare -32 wrongly
      code := to_signed(-32, code'length);
    end if;
    return code(5 downto 0);
  end function;
begin
  process (clk) begin
    if rising_edge(clk) then
      done  <= go;
      llr_0 <= llr(re);
      llr_1 <= llr(im);
    end if;
  end process;
end architecture;

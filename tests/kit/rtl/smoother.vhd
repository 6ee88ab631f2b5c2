-- smoother.sv in VHDL, with other names, an active-low reset and a copy of the clock.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.smoother_pkg.all;

entity Smoother is
  generic (HALF : integer := 0);
  port (
    Clock, Reset_N  : in  std_logic;
    x               : in  signed(X_W - 1 downto 0);
    x_valid, x_last : in  std_logic;
    x_ready         : out std_logic;
    y               : out signed(Y_W - 1 downto 0);
    y_valid, y_last : out std_logic;
    y_ready         : in  std_logic
  );
end entity;

architecture rtl of Smoother is
  signal clock_copy : std_logic;
  signal gap        : signed(Y_W downto 0);
  signal step       : signed(STEP_W - 1 downto 0);
begin
  clock_copy <= Clock;
  gap        <= shift_left(resize(x, Y_W + 1), Y_F - X_F) - y;
  step       <= resize(shift_right(gap + HALF, 3), STEP_W);
  x_ready    <= not y_valid or y_ready;

  process (clock_copy) begin
    if rising_edge(clock_copy) then
      if x_ready then
        y_valid <= x_valid;
      end if;
      if x_valid and x_ready then
        y      <= y + step;
        y_last <= x_last;
      end if;
      if not Reset_N then
        y       <= (others => '0');
        y_valid <= '0';
      end if;
    end if;
  end process;
end architecture;

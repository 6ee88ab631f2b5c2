-- smoother.py in RTL, for any formats. It takes a sample at each clock, and answers at the next.
library ieee;
use ieee.std_logic_1164.all;
use ieee.fixed_pkg.all;
use work.fit_pkg.all;
use work.smoother_pkg.all;

entity smoother is
  port (
    clk, rst        : in  std_logic;
    x               : in  std_logic_vector(X_W - 1 downto 0);
    x_valid, x_last : in  std_logic;
    x_ready         : out std_logic;
    y               : out std_logic_vector(Y_W - 1 downto 0);
    y_valid, y_last : out std_logic;
    y_ready         : in  std_logic
  );
end entity;

architecture rtl of smoother is
  signal step : std_logic_vector(STEP_W - 1 downto 0);
begin
  step    <= fit(scalb(value(x, X_FORMAT) - value(y, Y_FORMAT), -3), STEP_FORMAT);
  x_ready <= not y_valid or y_ready;

  process (clk) begin
    if rising_edge(clk) then
      if x_ready then
        y_valid <= x_valid;
      end if;
      if x_valid and x_ready then
        y      <= fit(value(y, Y_FORMAT) + value(step, STEP_FORMAT), Y_FORMAT);
        y_last <= x_last;
      end if;
      if rst then
        y       <= (others => '0');
        y_valid <= '0';
      end if;
    end if;
  end process;
end architecture;

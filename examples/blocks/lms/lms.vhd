-- lms.py in RTL, for any formats. It takes x and heard together, a pair at each clock, and answers
-- at the next. Each sample meets the weights that the one before it left, so the loop through both
-- rows of multipliers has no register to spare, and sets the clock.
library ieee;
use ieee.std_logic_1164.all;
use ieee.fixed_pkg.all;
use work.fit_pkg.all;
use work.lms_pkg.all;

entity lms is
  port (
    clk, rst                    : in  std_logic;
    x                           : in  std_logic_vector(X_W - 1 downto 0);
    x_valid, x_last             : in  std_logic;
    x_ready                     : out std_logic;
    heard                       : in  std_logic_vector(HEARD_W - 1 downto 0);
    heard_valid                 : in  std_logic;
    heard_ready                 : out std_logic;
    cleaned                     : out std_logic_vector(CLEANED_W - 1 downto 0);
    cleaned_valid, cleaned_last : out std_logic;
    cleaned_ready               : in  std_logic
  );
end entity;

architecture rtl of lms is
  constant LANES : positive := 4;

  -- A code for each lane, the first lowest.
  signal samples            : std_logic_vector(LANES * X_W - 1 downto 0);
  signal earlier_q          : std_logic_vector((LANES - 1) * X_W - 1 downto 0);
  signal weights, weights_q : std_logic_vector(LANES * WEIGHT_W - 1 downto 0);
  signal taps               : std_logic_vector(LANES * TAP_W - 1 downto 0);
  signal products           : std_logic_vector(LANES * PRODUCT_W - 1 downto 0);
  signal updates            : std_logic_vector(LANES * UPDATE_W - 1 downto 0);

  signal estimate   : std_logic_vector(ESTIMATE_W - 1 downto 0);
  signal residual   : std_logic_vector(RESIDUAL_W - 1 downto 0);
  signal step       : std_logic_vector(STEP_W - 1 downto 0);
  signal room, take : std_logic;

  function lane(codes : std_logic_vector; k : natural; format : integer) return sfixed is
    constant W : positive := codes'length / LANES;
  begin
    return value(codes((k + 1) * W - 1 downto k * W), format);
  end function;
begin
  room        <= not cleaned_valid or cleaned_ready;
  take        <= room and x_valid and heard_valid;
  x_ready     <= room and heard_valid;
  heard_ready <= room and x_valid;
  samples     <= earlier_q & x;

  each_lane : for k in 0 to LANES - 1 generate
    taps((k + 1) * TAP_W - 1 downto k * TAP_W) <=
      fit(lane(weights_q, k, WEIGHT_FORMAT), TAP_FORMAT);
    products((k + 1) * PRODUCT_W - 1 downto k * PRODUCT_W) <=
      fit(lane(taps, k, TAP_FORMAT) * lane(samples, k, X_FORMAT), PRODUCT_FORMAT);
    updates((k + 1) * UPDATE_W - 1 downto k * UPDATE_W) <=
      fit(value(step, STEP_FORMAT) * lane(samples, k, X_FORMAT), UPDATE_FORMAT);
    weights((k + 1) * WEIGHT_W - 1 downto k * WEIGHT_W) <=
      fit(lane(weights_q, k, WEIGHT_FORMAT) + lane(updates, k, UPDATE_FORMAT), WEIGHT_FORMAT);
  end generate;

  estimate <= fit(
    (lane(products, 0, PRODUCT_FORMAT) + lane(products, 1, PRODUCT_FORMAT))
    + (lane(products, 2, PRODUCT_FORMAT) + lane(products, 3, PRODUCT_FORMAT)),
    ESTIMATE_FORMAT
  );
  residual <= fit(value(heard, HEARD_FORMAT) - value(estimate, ESTIMATE_FORMAT), RESIDUAL_FORMAT);
  step     <= fit(scalb(value(residual, RESIDUAL_FORMAT), -4), STEP_FORMAT);

  process (clk) begin
    if rising_edge(clk) then
      if room then
        cleaned_valid <= take;
      end if;
      if take then
        earlier_q    <= samples(earlier_q'range);
        weights_q    <= weights;
        cleaned      <= fit(value(residual, RESIDUAL_FORMAT), CLEANED_FORMAT);
        cleaned_last <= x_last;
      end if;
      if rst then
        earlier_q     <= (others => '0');
        weights_q     <= (others => '0');
        cleaned_valid <= '0';
      end if;
    end if;
  end process;
end architecture;

-- Goes between codes and exact values. A format is a NAME_FORMAT of the package that
-- `refmodel parameters` writes. Sums and products of sfixed grow as they must, so they are exact.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use ieee.fixed_pkg.all;

package fit_pkg is
  function value(code : std_logic_vector; format : integer) return sfixed;

  -- The model's `fit`: rounds an exact value to the format, and then saturates or wraps it.
  function fit(exact : sfixed; format : integer) return std_logic_vector;
end package;

package body fit_pkg is
  constant HALF_UP     : integer := 1;
  constant HALF_EVEN   : integer := 2;
  constant TOWARD_ZERO : integer := 3;
  constant WRAP        : integer := 1;

  type format_fields is record
    word, fraction, sign_bits, rounding, overflow : integer;
  end record;

  function fields_of(format : integer) return format_fields is
  begin
    return (
      word      => format / 2 ** 20,
      fraction  => ((format / 256 + 2048) mod 4096) - 2048,
      sign_bits => (format / 16) mod 2,
      rounding  => (format / 4) mod 4,
      overflow  => format mod 4
    );
  end function;

  function value(code : std_logic_vector; format : integer) return sfixed is
    constant OWN : format_fields := fields_of(format);
    constant TOP : integer := OWN.word - OWN.sign_bits - OWN.fraction;
  begin
    if OWN.sign_bits = 1 then
      return to_sfixed(code, TOP, -OWN.fraction);
    end if;
    return to_sfixed('0' & code, TOP, -OWN.fraction);
  end function;

  function fit(exact : sfixed; format : integer) return std_logic_vector is
    constant OWN     : format_fields := fields_of(format);
    constant ADDED   : natural := maximum(OWN.fraction + exact'low, 0);
    constant DROPPED : natural := maximum(-exact'low - OWN.fraction, 0);
    constant WIDE_W  : natural := maximum(exact'length + ADDED, OWN.word + DROPPED) + 1;
    constant ONE     : signed(WIDE_W - 1 downto 0) := to_signed(1, WIDE_W);
    constant STEP    : signed(WIDE_W - 1 downto 0) := shift_left(ONE, DROPPED);
    variable wide, bias, rounded, excess : signed(WIDE_W - 1 downto 0);
    variable limit : std_logic_vector(OWN.word - 1 downto 0);
    variable in_range : boolean;
  begin
    wide := shift_left(resize(signed(to_slv(exact)), WIDE_W), ADDED);

    -- Each rounding is a truncation after a bias.
    bias := (others => '0');
    if OWN.rounding = HALF_UP or (OWN.rounding = HALF_EVEN and wide(DROPPED) = '1') then
      bias := shift_right(STEP, 1);
    elsif OWN.rounding = HALF_EVEN then
      bias := shift_right(STEP - ONE, 1);
    elsif OWN.rounding = TOWARD_ZERO and wide(wide'high) = '1' then
      bias := STEP - ONE;
    end if;
    rounded := shift_right(wide + bias, DROPPED);

    excess   := shift_right(rounded, OWN.word - OWN.sign_bits);
    in_range := (or excess) = '0' or (OWN.sign_bits = 1 and (and excess) = '1');
    limit    := (others => not wide(wide'high));
    if OWN.sign_bits = 1 then
      limit(limit'high) := wide(wide'high);
    end if;
    if in_range or OWN.overflow = WRAP then
      return std_logic_vector(rounded(limit'range));
    end if;
    return limit;
  end function;
end package body;

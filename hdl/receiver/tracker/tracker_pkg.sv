`timescale 1ns / 1ps
`default_nettype none

// Written by `refmodel package` from a formats file. Change that file, not this one.
package tracker_pkg;
  /* verilator lint_off UNUSEDPARAM */

  // Limits and sizes
  localparam int SETS_LIMIT = 4096, NEWTON_STEPS = 24;
  localparam int DOPPLER_W = 24;
  localparam int SLOW_DOPPLER_W = 21;
  localparam int MOST_BLOCK_BITS = 8;
  localparam int MOST_FRAME_BITS = 17;
  localparam int WORD_W = 33, SECOND_W = 27, SUM_W = 87;
  localparam int KEPT_W = 26, GUARD = 31, ANY_DIVISOR_W = 32;
  localparam int REGISTERS = 58, KEPT_WORDS = 8;

  // The clocks that the program allows
  localparam int WRITE_CLOCKS = 12, STREAM_CLOCKS = 19;
  localparam int INVERSE_CLOCKS = 19;

  // Formats, laid out as eq_fmt describes
  localparam int TRUNCATE = 0, HALF_UP = 1, HALF_EVEN = 2, TOWARD_ZERO = 3;
  localparam int SATURATE = 0, WRAP = 1;
  localparam int SOFT_MEAN = {12'(11), 12'(8), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s11.8
  localparam int SOFT_MEAN_W = 11;
  localparam int SOFT_VARIANCE = {12'(13), 12'(12), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u13.12
  localparam int SOFT_VARIANCE_W = 13;
  localparam int INPUT_GAIN = {12'(21), 12'(14), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u21.14
  localparam int INPUT_GAIN_W = 21;
  localparam int REMAINDER = {12'(18), 12'(14), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s18.14
  localparam int REMAINDER_W = 18;
  localparam int STRAY = {12'(22), 12'(18), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u22.18
  localparam int STRAY_W = 22;
  localparam int SPREAD = {12'(22), 12'(18), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u22.18
  localparam int SPREAD_W = 22;
  localparam int SPREAD_INVERSE = {12'(5), 12'(4), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u5.4
  localparam int SPREAD_INVERSE_W = 5;
  localparam int TRUST = {12'(14), 12'(13), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u14.13
  localparam int TRUST_W = 14;
  localparam int WEIGHTED = {12'(15), 12'(11), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s15.11
  localparam int WEIGHTED_W = 15;
  localparam int EXCITATION = {12'(22), 12'(20), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u22.20
  localparam int EXCITATION_W = 22;
  localparam int MATCH = {12'(25), 12'(22), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.22
  localparam int MATCH_W = 25;
  localparam int LEFT_ENERGY = {12'(32), 12'(27), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u32.27
  localparam int LEFT_ENERGY_W = 32;
  localparam int TRUST_TOTAL = {12'(21), 12'(20), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u21.20
  localparam int TRUST_TOTAL_W = 21;
  localparam int HOW_MANY = {12'(13), 12'(0), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u13.0
  localparam int HOW_MANY_W = 13;
  localparam int DIVISOR = {12'(32), 12'(22), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u32.22
  localparam int DIVISOR_W = 32;
  localparam int DIVISOR_INVERSE = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int DIVISOR_INVERSE_W = 17;
  localparam int TRACKED_NOISE = {12'(24), 12'(22), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.22
  localparam int TRACKED_NOISE_W = 24;
  localparam int BANDWIDTH = {12'(17), 12'(17), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.17
  localparam int BANDWIDTH_W = 17;
  localparam int DAMPING = {12'(18), 12'(16), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s18.16
  localparam int DAMPING_W = 18;
  localparam int NOISE_RATIO = {12'(31), 12'(22), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u31.22
  localparam int NOISE_RATIO_W = 31;
  localparam int TAP_STATE = {12'(22), 12'(18), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s22.18
  localparam int TAP_STATE_W = 22;
  localparam int TAP_COVARIANCE = {12'(25), 12'(22), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s25.22
  localparam int TAP_COVARIANCE_W = 25;
  localparam int BLOCK_ERROR = {12'(26), 12'(22), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s26.22
  localparam int BLOCK_ERROR_W = 26;
  localparam int CROSS_TERM = {12'(26), 12'(23), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s26.23
  localparam int CROSS_TERM_W = 26;
  localparam int SMOOTHER_GAIN = {12'(26), 12'(17), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s26.17
  localparam int SMOOTHER_GAIN_W = 26;
  localparam int TAP_DUAL = {12'(26), 12'(16), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s26.16
  localparam int TAP_DUAL_W = 26;
  localparam int TRACKED_TAP = {12'(13), 12'(11), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s13.11
  localparam int TRACKED_TAP_W = 13;
  localparam int TAP_CHANGE = {12'(13), 12'(11), 4'(1), 2'(HALF_UP), 2'(SATURATE)};  // s13.11
  localparam int TAP_CHANGE_W = 13;
  localparam int POWER_TOTAL = {12'(32), 12'(20), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u32.20
  localparam int POWER_TOTAL_W = 32;
  localparam int DOUBT_TOTAL = {12'(24), 12'(12), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.12
  localparam int DOUBT_TOTAL_W = 24;
  localparam int MOVEMENT = {12'(32), 12'(27), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u32.27
  localparam int MOVEMENT_W = 32;
  localparam int TAP_POWER = {12'(24), 12'(22), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u24.22
  localparam int TAP_POWER_W = 24;
  localparam int LEVEL = {12'(30), 12'(29), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u30.29
  localparam int LEVEL_W = 30;
  localparam int NEWTON_STEP = {12'(17), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u17.16
  localparam int NEWTON_STEP_W = 17;
  localparam int RESCALING = {12'(26), 12'(16), 4'(0), 2'(HALF_UP), 2'(SATURATE)};  // u26.16
  localparam int RESCALING_W = 26;

  // Registers on the bus
  localparam logic [31:0] FORMATS_CHECKSUM = 32'hd689e289;
  localparam logic [31:0] SWEEPS_MASK = 32'h0000ffff;
  localparam logic [11:0] REG_TRACKED_SETS = 12'h0c0;
  localparam logic [11:0] REG_DOPPLER = 12'h0c4;
  localparam logic [11:0] REG_SWEEPS = 12'h0c8;
  localparam int FIRST_BIT = 0, FIRST_W = 8;
  localparam int LATER_BIT = 8, LATER_W = 8;
  localparam logic [11:0] REG_PASSES = 12'h0cc;
  localparam logic [11:0] REG_FOUND_GAIN = 12'h0d0;
  localparam logic [11:0] REG_FOUND_NOISE = 12'h0d4;
  localparam logic [11:0] REG_FOUND_EXPONENT = 12'h0d8;
  localparam logic [11:0] REG_FOUND_TAPS = 12'h0dc;
  localparam logic [11:0] REG_TAP_NUMBER = 12'h0e0;
  localparam logic [11:0] REG_TAP_REAL = 12'h0e4;
  localparam logic [11:0] REG_TAP_IMAGINARY = 12'h0e8;

  // The program's registers that other parts keep a copy of
  localparam int REGISTER_GAIN = 1;
  localparam int REGISTER_NOISE = 3;
  localparam int REGISTER_TOLD_NOISE = 4;
  localparam int REGISTER_POWER = 2;
  localparam int REGISTER_CHANGE_RE = 22;
  localparam int REGISTER_CHANGE_IM = 23;

  // A line of the program; refmodel/blocks/tracker/rtl has the meanings, and the listing
  localparam int KIND_TERM = 0;
  localparam int KIND_STREAM = 1;
  localparam int KIND_AWAIT = 2;
  localparam int KIND_ENTER = 3;
  localparam int KIND_REPEAT = 4;
  localparam int KIND_UNLESS_FIRST = 5;
  localparam int KIND_SETTLE = 6;
  localparam int KIND_END = 7;
  localparam int PASS_TAKE_OUT = 0;
  localparam int PASS_CORRELATE = 1;
  localparam int PASS_LOAD = 2;
  localparam int PASS_WEIGH = 3;
  localparam int PASS_MEASURE = 4;
  localparam int LOOP_BRANCH = 0;
  localparam int LOOP_SWEEP = 1;
  localparam int LOOP_TAP = 2;
  localparam int LOOP_BLOCK = 3;
  localparam int LOOP_BLOCK_DOWN = 4;
  localparam int LOOP_NEWTON = 5;
  localparam int SOURCE_REGISTER = 0;
  localparam int SOURCE_INVERSE = 1;
  localparam int SOURCE_EXCITATION = 2;
  localparam int SOURCE_BLOCK_SHARE = 3;
  localparam int SOURCE_CONSTANT = 4;
  localparam int SOURCE_ONE = 5;
  localparam int SOURCE_KEPT = 6;
  localparam int SOURCE_POWER = 7;
  localparam int SOURCE_TAP_RE = 8;
  localparam int SOURCE_TAP_IM = 9;
  localparam int SOURCE_MATCH_RE = 10;
  localparam int SOURCE_MATCH_IM = 11;
  localparam int SOURCE_LEFT_ENERGY = 12;
  localparam int SOURCE_TRUST_TOTAL = 13;
  localparam int SOURCE_BOUND = 14;
  localparam int SOURCE_BLOCKS = 15;
  localparam int SOURCE_BRANCHES = 16;
  localparam int CLIP_NONE = 0;
  localparam int CLIP_DROP = 1;
  localparam int CLIP_DROP_NEGATIVE = 2;
  localparam int CLIP_DROP_POSITIVE = 3;
  typedef struct packed {
    logic [2:0] kind;
    logic [4:0] pause;
    logic [2:0] which;
    logic [8:0] target;
    logic [4:0] a_source;
    logic [5:0] a_place;
    logic [2:0] b_source;
    logic [7:0] b_place;
    logic [5:0] shift;
    logic [0:0] negated;
    logic [1:0] clip;
    logic [0:0] ends;
    logic [0:0] inverts;
    logic [5:0] result;
    logic [4:0] store;
    logic [2:0] word;
    logic [5:0] magnitude;
    logic [0:0] is_signed;
    logic [1:0] rounding;
    logic [0:0] wraps;
  } line_t;
  localparam int LINES = 267, LINE_W = 77;
  localparam int TARGET_W = 9, SHIFT_W = 6;
  localparam logic [20558:0] PROGRAM = {
    77'h14004e00000000000000, 77'h250200d66040152, 77'h450200e060c0182, 77'h6502007866401e2,
    77'hd600000000000000000, 77'h4480000000000000000, 77'h8080000000000000000,
    77'h40c0000000000000000, 77'h80c0000000000000000, 77'h4100000000000000000,
    77'h8100000000000000000, 77'h1606600be46401e2, 77'h18c0200be26401e2, 77'h11600a00000000000000,
    77'h1c06600be46401e2, 77'h1e50200f906401e2, 77'h2050200f8e6401e2, 77'h2250200da66801a2,
    77'hd740000000000000000, 77'h402650201dc46c0112, 77'h2806600a326c0112,
    77'h1602a0640d9e66401e2, 77'h2c0680d9e66801a2, 77'h1402e0640d9e66401e2,
    77'h11742600000000000000, 77'h320040d1e6040152, 77'h3450200e06080182, 77'h36e02649c61c0112,
    77'h3800e00be6140182, 77'hd600000000000000000, 77'hc480000000000000000,
    77'h403e00a00be608e182, 77'hd6c0000000000000000, 77'h4042502005465100ca, 77'h44502005465520ca,
    77'h116c4200000000000000, 77'h10083e00000000000000, 77'h10003c00000000000000,
    77'h18000000000000000000, 77'h4e502006a6180182, 77'h5100200be70000d2, 77'h2405250080006700112,
    77'hd600000000000000000, 77'h4480000000000000000, 77'h8080000000000000000,
    77'hc080000000000000000, 77'h405c70200be6080182, 77'hd6c0000000000000000,
    77'h406080200be65800ca, 77'h6290200be65c00ca, 77'h5600000000000000000,
    77'h8000000000000000000, 77'h100c6000000000000000, 77'h10085c00000000000000,
    77'h6c01600be60c0182, 77'hd640000000000000000, 77'h44c0000000000000000, 77'h7250200de420011a,
    77'h7401e5aaf020011a, 77'h7601c039b220011a, 77'h7850200666300202, 77'h7a50200746280202,
    77'h80c0000000000000000, 77'hd480000000000000000, 77'h408070200be7000182,
    77'h825020062634015a, 77'h845020062638015a, 77'h86502006263c015a, 77'h885020062640015a,
    77'h8a50200ea644018a, 77'h8c502006a648018a, 77'h8e50200ea64c018a, 77'h1609000c800c62401f2,
    77'h16092025801c42401f2, 77'h9401e00b502401f2, 77'h9601e00b482401f2, 77'h9850200be22401f2,
    77'hd6c0000000000000000, 77'h409c60200be65800ca, 77'h9e60600be65c00ca,
    77'h5640000000000000000, 77'ha204600be490018a, 77'ha401c091c290018a, 77'ha604a00be494018a,
    77'ha801c099c294018a, 77'haa020091e498018a, 77'hac01c089d298018a, 77'hae020099e49c018a,
    77'hb001c091d29c018a, 77'hb203600be474015a, 77'hb401c079c274015a, 77'hb603a00be478015a,
    77'hb801c081c278015a, 77'hba020079e47c015a, 77'hbc01c069d27c015a, 77'hbe020081e480015a,
    77'hc001c071d280015a, 77'hc209200be484018a, 77'hc401c129c284018a, 77'hc6020129e488018a,
    77'hc801c121d288018a, 77'hca020139e48c018a, 77'hcc01c131d08c018a, 77'hce01e5abc28c018a,
    77'h8040000000000000000, 77'ha0d208500165000202, 77'hd402600be3000202, 77'hd6a0200be4a0019a,
    77'hd8801002c0a0019a, 77'hda075001f2a0019a, 77'hdcb0200be4a4019a, 77'hde901002c0a4019a,
    77'he0079001f2a4019a, 77'he208900186b0019a, 77'h160e40a080006a8c99a, 77'he60a480006accd9a,
    77'he802480026b4d99a, 77'hea0b080006b8dd9a, 77'hec07600be434c15a, 77'he0ee0841516234c15a,
    77'hf007a00be438c55a, 77'hf20841596238c55a, 77'hf407e00be43c015a, 77'hf6088151623c015a,
    77'hf808200be440015a, 77'hfa0881596240015a, 77'hfc0b4109c644d18a, 77'hfe0b4111c648d58a,
    77'h10008e00be44c018a, 77'h1020b8111d24c018a, 77'h116c9c00000000000000, 77'h106502005e6bc019a,
    77'h108502005e6c4019a, 77'h10a03600b06cc00ca, 77'h10c502005e6c0019a, 77'h10e502005e6c8019a,
    77'h11003a00b06d000ca, 77'h112502006662c0202, 77'h11450200566600182, 77'h19600000000000000000,
    77'h411860200b045000ca, 77'h11a610178805000ca, 77'h11c614188825000ca, 77'h11e60600b045400ca,
    77'h120610180805400ca, 77'h122614190825400ca, 77'h12460a00be4a8019a, 77'h126618179c0a8019a,
    77'h12861c189d2a8019a, 77'h12a60e00be4ac019a, 77'h12c618181c0ac019a, 77'h12e61c191d2ac019a,
    77'h13006200be4600182, 77'h13261200aa2600182, 77'h13405200be4d400ca, 77'h1360ce00bf2d400ca,
    77'h213805600be4d800ca, 77'h13a0d200bf2d800ca, 77'h13c05200be458c0ca, 77'h13e80200bf258c0ca,
    77'h14005200be6cd00ca, 77'h14205600be45cc4ca, 77'h14490200bf25cc4ca, 77'h14605600be6d120ca,
    77'h1480aa00be4bc019a, 77'h14a01c189d2bc019a, 77'h14c0ae00be4c0019a, 77'h14e01c191d2c0019a,
    77'h15001c151c4c4019a, 77'h152020189e2c4019a, 77'h15401c159c4c8019a, 77'h156020191e2c8019a,
    77'h15802e00be42c0202, 77'h15a0500a3a02c0202, 77'h15c0540aba22c0202, 77'h15e02a00be4280202,
    77'h1600d41ac80280202, 77'h1620d81b482280202, 77'h11711800000000000000, 77'h166f0200be70000d2,
    77'h16803200be4300202, 77'h16a02e00be2300202, 77'h16c02e00be42c0202, 77'h16e7000c2022c0202,
    77'h1c17002c80646080182, 77'h1617200a00be408e182, 77'h17400e00ae208e182,
    77'h11688000000000000000, 77'hc0c0000000000000000, 77'h417a60200be65800ca,
    77'h17c60600be65c00ca, 77'h5600000000000000000, 77'h8000000000000000000,
    77'h100d7a00000000000000, 77'h4100000000000000000, 77'h8100000000000000000,
    77'h188d0200be7000152, 77'h2418ac00807e60c0182, 77'h1618c00e00be40c0182,
    77'h18e50200c900c0182, 77'h19050200c8a0c0182, 77'h19203200be7000202, 77'h2419402880086280202,
    77'h19601e00be7000112, 77'h24198028806e6dc0112, 77'h19ae0264a06e00112, 77'h19c01e00bc41c0112,
    77'h1219e0de00bc01c0112, 77'h1a00e200b701c0112, 77'h1a20e200b6a1c0112,
    77'h161a401e00be41c0112, 77'h1a60e200bf01c0112, 77'h1a80e200bee1c0112,
    77'h11647000000000000000, 77'h1ac01a00be4180182, 77'h1ae00c0e1e2180182,
    77'h11605600000000000000, 77'h1b201a26ae6300202, 77'hd6c0000000000000000,
    77'h41b6502006662c0202, 77'hd600000000000000000, 77'hc480000000000000000,
    77'h41bc80200be65000ca, 77'h1be90200be65400ca, 77'h1c002e00be42c0202, 77'h121c20500a3a02c0202,
    77'h1c40540aba22c0202, 77'h1169bc00000000000000, 77'h1001ba00000000000000,
    77'h1ca02e00be4300202, 77'h1cc03200bf0300202, 77'h1ce03200bea300202, 77'h116db600000000000000,
    77'h1d203200c866401e2, 77'h161d406600be46401e2, 77'h1d650200f906401e2, 77'h1d850200f8e6401e2,
    77'h1da50200da66801a2, 77'hd740000000000000000, 77'h41de50201dc46c0112, 77'h1e006600a326c0112,
    77'h161e20640d9e66401e2, 77'h1e40680d9e66801a2, 77'h141e60640d9e66401e2,
    77'h1175de00000000000000, 77'h1ea0040d1e6e40152, 77'h1ec00600be7000152,
    77'h241ee0e4800066801a2, 77'h1f00e600be6040152, 77'h141f20180d1e6140182,
    77'h161f40140d1e6140182, 77'h161f601626b26100182, 77'hd600000000000000000,
    77'hc480000000000000000, 77'h41fc7000d1e6080182, 77'h161fe0080d1e608e182,
    77'h1169fc00000000000000, 77'h1001fa00000000000000, 77'hc0c0000000000000000,
    77'hc400000000000000000, 77'hc480000000000000000, 77'h420a8000d1e65100ca,
    77'h20c9000d1e65520ca, 77'h116a0a00000000000000, 77'h10020800000000000000,
    77'h100e0600000000000000, 77'h1c000000000000000000
  };

  /* verilator lint_on UNUSEDPARAM */
endpackage

`default_nettype wire

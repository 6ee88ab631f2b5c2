"""The algorithm's constants. Each has few bits, so that the RTL's program holds it exactly."""

ROOT_TWO, TWO_PI = 181 / 128, 201 / 32

# Where the first look starts. The samples' mean power is then a quarter, which leaves room to fade.
PROBING_GAIN, FIRST_NOISE, FIRST_POWER = 1 / 4, 1 / 32, 1 / 32
FIRST_WIDTH, NARROWEST_WIDTH = 1 / 4, 1 / 16  # of the spectrum, in Doppler bounds

LEAST_NOISE = 2.0**-17
LEAST_POWER = 1 / 256  # of the noise, so that a tap that was given up can come back
# A block is never trusted more than this allows, so that the covariances keep some bits.
LEAST_RATIO, LEAST_RATIO_A_RADIAN = 2.0**-22, 2.0**-10
# The remainder lacks the noise that the fit took up, and the equalizer meets the taps' error too.
NOISE_MARGIN = 77 / 64

# Newton's steps towards 1 / sqrt(x). They start under it for any x up to 16, and grow by half.
NEWTON_STEPS, FIRST_RESCALING = 24, 1 / 4

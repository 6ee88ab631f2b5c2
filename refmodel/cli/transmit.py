"""Write a message as a recording, clean or through a channel and noise.

A message has up to 16 MiB, and is refused if it holds the end-of-message word with all
its zeros. A link of fixed length sends as many frames as the message needs, back to
back, and fills the last with zeros. If such a frame does not hold whole bytes, join the
received bits in `messages.npy`, and not the bursts' files.

The channel and the noise are the link file's, so a named waveform is sent clean.
`--channel` leaves the symbol rate and the roll-off as they are. There is one antenna,
and one draw of the channel from start to end. Paths act in continuous time, and taps
that are numbers are paths a symbol apart. A fading path has 128 scatterers of equal
size, so that this one draw has the stated power and Doppler spread. One seed gives the
same fading at every level and sample rate. A time scaling moves the carrier too, as a
sound card's clock does.

Es is the mean signal power over the symbol rate; with fading, the mean is over time, or
over draws if there is no Doppler. The noise is white over the whole recording, except
that a `[noise]` table is shaped by the pulse so as to have its spectrum behind a
matched filter. The SNR in 3 kHz, as HF standards state it, is Es/N0 plus 10
log10(symbol rate / 3,000), or 0.97 dB less at 2,400 Bd.

The recording is real if the whole signal lies above 0 Hz, and complex otherwise. A
sample rate that would alias is refused. A WAV file has 16 bits, with I and Q as two
channels. Its peak lies 1 dB under full scale, and finding that peak takes a temporary
file of twice its size. SigMF has 32-bit floats, and a mean signal power of 1.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result

_NUMBERS = {
    "--esn0-db": ("esn0_db", "DB", "add noise at this Es/N0"),
    "--snr-db": ("snr_db", "DB", "or at this SNR in 3 kHz"),
    "--carrier-offset": ("carrier_offset_hz", "HZ", "move the signal up by this much"),
    "--time-scale": ("time_scale_ppm", "PPM", "the transmitter's clock runs this much faster"),
    "--sample-rate": ("sample_rate_hz", "HZ", "48,000 by default, or what the signal needs"),
    "--carrier": ("carrier_hz", "HZ", "by default the waveform's own"),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("waveform", metavar="WAVEFORM", help="a waveform's name, or a link file")
    parser.add_argument("message", metavar="MESSAGE", help="a file, whose bytes are sent")
    parser.add_argument(
        "-o", "--output", metavar="FILE.wav", required=True, help="or FILE.sigmf-meta"
    )
    parser.add_argument("--mode", help="such as 2400L; by default the waveform's first")
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--channel",
        metavar="SCENARIO",
        help="a file with the channel and the noise level, or a name such as watterson-2ms-1hz; "
        "by default the link's own",
    )
    which.add_argument(
        "--clean",
        dest="channel",
        action="store_const",
        const={},
        help="leave out the link's own channel and noise level",
    )
    for flag, (name, unit, meaning) in _NUMBERS.items():
        parser.add_argument(flag, dest=name, type=float, metavar=unit, help=meaning)
    parser.add_argument(
        "--silence",
        dest="silence_s",
        type=float,
        default=0.25,
        metavar="S",
        help="before and after the signal; 0.25 by default",
    )
    parser.add_argument("--seed", type=int, help="of the fading and the noise")
    parser.add_argument("--iq", action="store_true", help="write complex baseband, as I and Q")


def run(chosen: Namespace) -> bool:
    numbers = (name for name, _, _ in _NUMBERS.values())
    flags = options.picked(chosen, "mode", "channel", "seed", "iq", "silence_s", *numbers)
    result = refmodel.transmit(chosen.waveform, chosen.message, chosen.output, **flags)
    print_result(result, chosen.json)
    return True

"""Takes 32 taps of a measured in-body ultrasound channel through the serial engine.

    python examples/ultrasound.py surf2surf_gelatin_40.mat

The file is from Bos and others, "Enabling Ultrasound In-Body Communication: FIR Channel Models and
QAM Experiments" (the USbodyComm repository): real responses at 5 MS/s, around 1.2 MHz.
"""

import sys

import refmodel

if len(sys.argv) != 2:
    sys.exit(__doc__)

link = {
    "modulation": ["qpsk", "16qam", "16apsk"],
    "symbol_rate_hz": 1e5,
    "taps": {
        "responses": f"{sys.argv[1]}:FIR1.h",
        "sample_rate_hz": 5e6,
        "carrier_hz": 1.2e6,
        "length": 32,
    },
    "esn0_db": [12, 20],
    "prior_information": [0, 0, 0, 0.7, 0.7, 0.7],
    "build": "serial",
}
result = refmodel.regress(refmodel.write_vectors(link, "ultrasound.h5"))
print("PASSED" if result.passed else "FAILED", result.parameters[0])
sys.exit(not result.passed)

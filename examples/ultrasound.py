"""Takes 32 taps of a measured in-body ultrasound channel through the serial engine.

    python examples/ultrasound.py surf2surf_gelatin_40.mat

The file is from Bos and others, "Enabling Ultrasound In-Body Communication: FIR Channel Models and
QAM Experiments" (the USbodyComm repository): real responses at 5 MS/s, around 1.2 MHz.
"""

import sys

import numpy as np
import scipy.io
import scipy.signal

import refmodel

SAMPLE_RATE_HZ, CARRIER_HZ, SAMPLES_A_SYMBOL, TAPS = 5e6, 1.2e6, 50, 32

responses = scipy.io.loadmat(sys.argv[1], simplify_cells=True)["FIR1"]["h"]
response = responses[0] if len(responses) < responses.shape[1] else responses[:, 0]
mixed = response * np.exp(-2j * np.pi * CARRIER_HZ / SAMPLE_RATE_HZ * np.arange(len(response)))
taps = scipy.signal.resample_poly(mixed, 1, SAMPLES_A_SYMBOL)
energies = np.convolve(abs(taps) ** 2, np.ones(TAPS), "valid")
print(f"{TAPS} taps hold {energies.max() / np.sum(abs(taps) ** 2):.1%} of the energy")

link = {
    "modulation": ["qpsk", "16qam", "16apsk"],
    "taps": taps[energies.argmax() :][:TAPS],
    "esn0_db": [12, 20],
    "prior_information": [0, 0, 0, 0.7, 0.7, 0.7],
    "build": "serial",
}
result = refmodel.regress(refmodel.write_vectors(link, "ultrasound.h5"))
print("PASSED" if result.passed else "FAILED", result.parameters[0])
sys.exit(not result.passed)

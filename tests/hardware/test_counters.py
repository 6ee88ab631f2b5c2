from refmodel.blocks.equalizer.rtl.registers import COUNTED, counter_address
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS


def test_every_computed_signal_has_counters_and_their_numbers_leave_no_gap():
    computed = {
        n for n, each in EQUALIZER_SIGNALS.items() if each.stage != "input" and not each.tabulated
    }
    assert set(COUNTED) == computed, "give the new signal the next number in registers.py"
    assert list(map(counter_address, COUNTED)) == list(range(0x100, 0x100 + 8 * len(COUNTED), 8))

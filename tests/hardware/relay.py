"""A bad cable between two pseudo-terminals."""

import os
import random
import select
import threading
import tty
from contextlib import contextmanager


@contextmanager
def relay(port, chance=0.0, cut_after=None):
    """Gives a port, and the faults so far. Each byte is flipped, dropped or repeated by `chance`.

    After `cut_after` bytes the port vanishes, as one that is unplugged does.
    """
    ours, terminal = os.openpty()
    board = os.open(port, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(terminal)
    generator, faults, stop = random.Random(1), [], threading.Event()

    def spoilt(byte):
        if generator.random() >= chance:
            return bytes([byte])
        faults.append(kind := generator.randrange(3))
        return bytes([[byte ^ 1 << generator.randrange(8)], [], [byte, byte]][kind])

    def carry():
        carried = 0
        while not stop.is_set() and (cut_after is None or carried < cut_after):
            for source in select.select([ours, board], [], [], 0.02)[0]:
                data = os.read(source, 4096)
                data *= 2 if generator.random() < 20 * chance else 1  # a whole burst, again
                os.write(board if source == ours else ours, b"".join(map(spoilt, data)))
                carried += len(data)
        for descriptor in (ours, terminal, board):
            os.close(descriptor)

    name, thread = os.ttyname(terminal), threading.Thread(target=carry)
    thread.start()
    try:
        yield name, faults
    finally:
        stop.set()
        thread.join()

"""The core on a board behind a serial port: its gateware, its protocol, and a virtual one."""

"""DIN MIDI: copies bytes both ways between the UART and one of the kernel's virtual MIDI ports.

The kernel parses them, so the sockets look to the drummer like any other MIDI port.

    din_bridge.py /dev/ttyAMA0 /dev/snd/midiC7D0
"""

import fcntl
import os
import select
import struct
import sys
import termios

BAUD = 31_250

# Linux's termios2, which takes any speed: four words of flags, a discipline, 19 characters, two speeds.
_TERMIOS2 = struct.Struct("4IB19s2I")
_TCSETS2 = 0x402C542B
_BOTHER = 0o010000


def open_uart(path: str) -> int:
    """Open a serial port raw, at MIDI's speed, with 8 bits and no parity."""
    uart = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    characters = bytearray(19)
    characters[termios.VMIN] = 1
    control = _BOTHER | termios.CS8 | termios.CREAD | termios.CLOCAL
    fcntl.ioctl(uart, _TCSETS2, _TERMIOS2.pack(termios.IGNBRK, 0, control, 0, 0, characters, BAUD, BAUD))
    os.set_blocking(uart, True)
    return uart


def bridge(one: int, other: int) -> None:
    """Copy until either end closes."""
    while True:
        readable, _, _ = select.select([one, other], [], [])
        for source in readable:
            data = os.read(source, 1)  # a MIDI port's read waits for as many bytes as are asked
            if not data:
                return
            os.write(other if source == one else one, data)


if __name__ == "__main__":
    try:
        bridge(open_uart(sys.argv[1]), os.open(sys.argv[2], os.O_RDWR))
    except OSError as error:
        sys.exit(f"DIN MIDI: {error}")

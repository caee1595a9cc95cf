"""`sideman`, with the mock panel and display, on a card that takes its audio four times too fast.

The card is opened at 192 kHz and given the 48 kHz samples as they are, so all is four times as urgent.
"""

from bench.support.long_blocks import trace_long_blocks
from sideman.base.paths import home
from sideman.daemon.audio import loop, timeline
from sideman.daemon.player import loop as player_loop
from sideman.drivers import pcm
from sideman.dsp.sounds import RATE
from tests.support import mock_panel

SPEED = 4


def main() -> None:
    for module in (pcm, timeline, loop, player_loop):
        vars(module)["RATE"] = SPEED * RATE
    trace_long_blocks(home() / "long-blocks.log")
    mock_panel.main()


if __name__ == "__main__":
    main()

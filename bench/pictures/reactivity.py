"""Draws docs/images/reactivity.png: one input at five ratios of local to global weight.

    python -m bench.pictures.reactivity

It follows Figure 12 of Aucouturier and Pachet's Ringomatic paper.
"""

import math
from pathlib import Path

import numpy as np

from bench.support.drummer_takes import assets_of, groove_corpus, play
from bench.support.measuring import report
from sideman.drummer.events import Event, Midi
from sideman.drummer.offline.input import PlayerInput
from sideman.drummer.offline.plot import draw_energies
from sideman.drummer.settings import EngineSettings
from sideman.dsp.plotting import figure
from sideman.dsp.sounds import RATE

PICTURE = Path(__file__).parents[2] / "docs/images/reactivity.png"
RATIOS = {"∞": 1.0, "2": 2 / 3, "1": 1 / 2, "½": 1 / 3, "0": 0.0}
"""Each ratio as the local share of the weight."""
SECONDS = (0, 5.9, 6, 11.9, 12, 17, 24, 26.9, 27, 29.9, 30, 36)
VELOCITIES = (40, 40, 112, 112, 36, 36, 105, 105, 55, 55, 95, 60)


def main() -> None:
    assets = assets_of(groove_corpus())
    times = np.arange(0, SECONDS[-1], 0.125)
    velocities = np.interp(times, SECONDS, VELOCITIES).astype(int).tolist()
    notes: list[Event] = [
        Midi(round(t * RATE), bytes((0x90, 64, v))) for t, v in zip(times, velocities, strict=True)
    ]
    player = PlayerInput(EngineSettings(), notes, SECONDS[-1] * RATE)
    with figure(PICTURE, rows=len(RATIOS), heights=[1.05] * len(RATIOS), width_inches=8.5) as rows:
        for axes, (ratio, share) in zip(rows, RATIOS.items(), strict=True):
            beats = play(assets, player, tempo=120.0, reactivity=math.sqrt(share), fills=False).beats
            draw_energies(axes, beats)
            axes.set_title(
                f"local : global = {ratio}   (reactivity {math.sqrt(share):.2f})", loc="left", size=9
            )
            errors = [abs((beat.chosen["energy"] or 0) - (beat.target["energy"] or 0)) for beat in beats]
            report(f"mean distance from the player at ratio {ratio}", np.mean(errors))
        rows[0].legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, frameon=False)
        rows[-1].set_xlabel("seconds, at 120 bpm")


if __name__ == "__main__":
    main()

"""Measures every installed kit: its time to load, its level, and whether its drums sound like their names.

python -m bench.kits
"""

from functools import partial

from bench.support.measuring import cpu_seconds, report
from sideman.corpus.kits.find import DEFAULT, NEW_INSTALL_KIT, SYNTH, kit_names, load_kit
from sideman.dsp.keys import keyboard_sounds
from tests.support.kit_checks import ACOUSTIC, groove_dbfs, wrong_drums


def main() -> None:
    for name in sorted({DEFAULT, NEW_INSTALL_KIT, SYNTH}.intersection(kit_names())):
        report(f"{name}: CPU seconds to load", cpu_seconds(partial(load_kit, name)), most=0.35)
    report("electric piano: CPU seconds to make", cpu_seconds(keyboard_sounds), most=0.15)
    report("electric piano: MB", keyboard_sounds().pool.nbytes / 1e6, most=15)
    for name in kit_names():
        kit = load_kit(name)
        report(f"{name}: MB", kit.sounds.pool.nbytes / 1e6, most=100)
        report(f"{name}: rock groove, dBFS RMS", groove_dbfs(kit), least=-21, most=-19)
        if name in ACOUSTIC:
            wrong = wrong_drums(kit)
            report(f"{name}: wrong drums", len(wrong), most=0)
            for claim in wrong:
                print("  not true:", claim)


if __name__ == "__main__":
    main()

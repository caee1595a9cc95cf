"""A first scene made of what was found, for the user to play and then edit."""

from collections.abc import Sequence

from sideman.studio.scene.schema import VERSION

_MOST_ITEMS = 12


def starter_scene(tones: Sequence[str], hits: Sequence[str], seconds: float, background: bool) -> str:
    """`tones` and `hits` are templates' names, loudest first, from a recording of `seconds`."""
    lines = ["# Play it with: sideman scene scene.toml -o scene.wav", f"format = {VERSION}", "seconds = 30"]
    if background:
        lines += ["", "[sounds.background]", 'kind = "background"', 'file = "background.npz"']
    for kind, names in (("tone", tones), ("hit", hits)):
        if not names:
            continue
        density = min(max(len(names) / seconds, 0.1), 1.0 if kind == "tone" else 4.0)
        lines += ["", f"[sounds.{kind}s]", 'kind = "bag"', f"density = {density:.2g}", "periodicity = 0.3"]
        lines += ["random_pitch = 1", "random_gain_db = 3", "random_pan = 0.7", "items = ["]
        lines += [*(f'    {{ play = "{name}" }},' for name in names[:_MOST_ITEMS]), "]"]
        for name in sorted(names[:_MOST_ITEMS]):
            lines += ["", f"[sounds.{name}]", f'kind = "{kind}"', f'file = "{kind}s/{name}.npz"']
    return "\n".join(lines) + "\n"

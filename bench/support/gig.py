"""The set list and the controls that the long benchmarks play."""

SETLIST = "".join(
    f'[[song]]\nstyle = "{style}"\ntempo = {tempo}\nclock = "{clock}"\nanswer = "{answer}"\n'
    for style, tempo, clock, answer in (
        ("rock", 128, "follow", "off"),
        ("funk", 100, "fixed", "off"),
        ("jazz", 180, "follow", "variation"),
        ("waltz", 90, "fixed", "off"),
    )
)
COMMANDS = ("fill", "accent", "half-time", "double-time", "next-part", "keys", "left-hand")

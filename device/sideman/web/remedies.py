"""What to do about each fault that the drummer reports."""

_BY_START = {
    "No sound card": "Plug the sound card back in. The drummer keeps counting, and comes back in time.",
    "Keyboard unplugged": "Plug the keyboard back in, or switch it on. The drummer plays on.",
    "Sound dropped out": "If it happens again, raise periods under [audio] in the settings.",
    "Slow to decide": "If it happens again, use fewer corpora, or raise lookahead_ms in the settings.",
    "Too much MIDI": "Unplug the device that floods its port. The Box tab shows what each port sends.",
    "Silent: the volume": "Turn the volume up.",
    "The knobs do not answer": "Use the sliders here, and check the wiring of the knobs after the gig.",
    "No audio input": "Plug the audio input back in, or correct card under [capture] in the settings.",
    "The drummer slipped": "Play on. If it happens again, run the checks on the Box tab.",
    "Not listening": "Play on, or stop as usual. A new engine takes over within five seconds.",
    "New keyboard": "Nothing needs doing. To have one of its controls obeyed, learn it on the Box tab.",
    "Using the ": "Correct that line of sideman.toml, then reload on the Box tab.",
    "Saved controls unreadable": "Nothing needs doing. The settings are used instead.",
    "Cannot save": "Make room on the card: delete corpora or kits that you do not use.",
    "Cannot keep this gig": "Make room on the card: delete corpora or kits that you do not use.",
    "Could not resume": "Start the song again.",
    "Cannot shut down": "Stop the song, wait ten seconds, and pull the plug.",
    "Song ": "Correct that song on the Set list tab.",
}
_BY_WORDS = {
    "setlist.": "Correct that line of the set list, or import a new one on the Set list tab.",
    "is damaged": "Upload or import it again. The rest still plays.",
    "is not loaded": "Choose one that is loaded, or name it in a song of the set list.",
}
_OTHERWISE = "If it stays, run the checks on the Box tab."


def remedy_for(fault: str) -> str:
    text = fault.lower()
    for start, remedy in _BY_START.items():
        if text.startswith(start.lower()):
            return remedy
    for words, remedy in _BY_WORDS.items():
        if words in text:
            return remedy
    return _OTHERWISE

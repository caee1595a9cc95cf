"""Note maps: which drum each MIDI note is, in each maker's drum packs and electronic kits."""

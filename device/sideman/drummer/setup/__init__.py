"""What a gig needs, loaded before the first sound: corpora, kits, songs and personalities."""

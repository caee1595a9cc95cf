"""Songs and set lists, and where the drummer is in a song."""

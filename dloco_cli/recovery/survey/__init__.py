"""Guesses what the reads are, from samples: their code, their flanks, how mates meet, and how deep they are."""

"""A replay: planning again each year from noisy readings, on track whose true growth is drawn at random."""

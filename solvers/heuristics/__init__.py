"""Plans made year by year, as railways make them today: the yardsticks for the optimiser."""

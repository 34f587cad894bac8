"""The five source papers' own analyses, each usable without a plan."""

"""Choosing works. Every solver takes a `Problem` and `Options` and returns an `Outcome`."""

"""Synthetic recordings, with a register and a history, for the manual, the tests and the benchmark."""

"""The yearly round: new readings, works and register rows, laid on an instance that keeps its settings."""

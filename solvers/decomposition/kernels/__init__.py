"""The compiled inner loops. They allocate nothing: callers pass their scratch arrays in."""

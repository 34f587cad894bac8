"""The whole mixed-integer program: exact, and small enough only for short stretches."""

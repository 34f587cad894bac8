"""The local web application that `planner open` starts: a thin layer on the library."""

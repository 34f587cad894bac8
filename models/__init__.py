"""Railway physics, statistics and costs as pure functions: no files, no solver."""

"""The parts of the one table reader, `instances.tabular`: encodings, layouts, headers, numbers and dates."""

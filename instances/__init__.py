"""What is to be planned: the schema, the presets and the reading of files."""

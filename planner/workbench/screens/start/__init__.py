"""Start: from a sample, from an instance of the folder, or from a railway's own files."""

"""From a railway's own files to an instance: recordings, a register and a work history."""

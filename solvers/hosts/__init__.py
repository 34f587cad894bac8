"""Where the divisions of a network are kept between their turns: in memory, on disk, or on Dask workers."""

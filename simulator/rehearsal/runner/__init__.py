"""Many independent runs, on this machine or on a Dask cluster, with the same results either way."""

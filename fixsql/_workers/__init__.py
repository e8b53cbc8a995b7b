"""Share independent pieces of work among processes, on this machine or a Dask cluster."""

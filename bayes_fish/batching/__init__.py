"""Many stocks in one run, on local processes or a Dask cluster."""

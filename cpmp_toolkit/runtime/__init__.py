"""What any method runs within: settings, the deadline, signals, threads, processes and Dask."""

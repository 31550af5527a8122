"""What every method runs on: the `Run`, the search driver and the kernel cache."""

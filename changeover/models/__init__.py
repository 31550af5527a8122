"""One module per method. Each has `improve(run)`, and `prepare()` if it has kernels to compile."""

"""The compiled kernels, and the helpers that spread their work over arrays and threads."""

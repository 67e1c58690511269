"""Plan, build and cache the tables that the kernels read."""

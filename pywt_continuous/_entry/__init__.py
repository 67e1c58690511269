"""The ways in: the command line, plots, and the hooks into other libraries."""

"""The command line: its options and output in `main`, and its input in `reader`."""

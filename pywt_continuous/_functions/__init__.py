"""The public pair and function."""

"""Check an array argument, and evaluate it in the way that suits its library."""

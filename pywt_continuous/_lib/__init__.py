"""Types, argument checks and extended precision. Nothing here knows of wavelets."""

"""PyWavelets' own filters, to any precision."""

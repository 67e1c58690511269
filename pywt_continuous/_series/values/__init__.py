"""A series' values and integrals.

evaluation  the way in, for any array library
folding     merging levels into one dense array
tiles       doing so only where NumPy's points are, for a large sparse series
placement   where points are measured from, in float32
periodic    a periodic series as a plain one over one period
integrals   over boxes, and beyond the end of the series
"""

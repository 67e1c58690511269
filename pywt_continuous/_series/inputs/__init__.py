"""Read what users pass to the constructors of a series, and check it once.

from_wavedec                      wavedec, lookalikes
from_function                     axes, integrand
from_samples, estimate_density    axes, samples
"""

"""Wavelets on an interval, by the construction of Cohen, Daubechies and Vial.

basis       the public class
member      the function that indexing it gives
integrals   that function's antiderivatives
arguments   checks on what the user passes
grid        which functions a basis has, and where they lie
edge        the functions and filters of one end, at any precision
zones       the edge functions as shifts of phi, which the kernels can sum
placement   where points lie, from each end
evaluation  sums in any array library, and the design matrix
exact       single values at any precision
projection  a function's coefficients
galerkin    the integrals of products of derivatives
weighted    the same with a weight
transform   the orthogonal transform of samples
"""

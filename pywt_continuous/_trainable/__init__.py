"""Orthogonal wavelets whose filter a model can learn, in differentiable array code."""

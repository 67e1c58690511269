"""Transforms and matrices that are built on the functions."""

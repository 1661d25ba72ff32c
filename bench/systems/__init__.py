"""Generators of the benchmarks' systems. catalogue.py lists them."""

"""The published races: bench/publish runs them, and writes their tables into the docs."""

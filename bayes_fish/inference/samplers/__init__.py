"""Ways to draw from a density. The compiled ones know nothing of fish."""

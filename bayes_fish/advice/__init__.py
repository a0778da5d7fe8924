"""What follows from a fit: checks, biomass comparisons, projections and policies."""

"""The Bayesian model and its sampler: the only layer that imports PyMC, nutpie and ArviZ."""

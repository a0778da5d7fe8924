"""The one form for draws: from a fit, from priors, or from outside."""

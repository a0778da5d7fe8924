"""From draws to findings: summaries, checks, comparisons, projections and decisions."""

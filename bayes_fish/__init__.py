"""Bayesian surplus-production stock assessment, carried through to the economics."""

"""The classical baselines: ordinary and nonlinear least squares."""

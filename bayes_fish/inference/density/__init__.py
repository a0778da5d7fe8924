"""A compiled copy of the model, which tests hold to the PyMC one. The samplers see it as C functions."""

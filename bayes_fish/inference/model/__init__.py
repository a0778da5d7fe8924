"""The model: a study as plain data, the equations of a year and of an observation, and their PyMC form."""

"""Which fits and analyses a job needs, and in what order."""

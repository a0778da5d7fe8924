"""Optimal management, losses and markets: arrays of draws in, labelled draws out."""

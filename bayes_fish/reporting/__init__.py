"""Findings as figures, tables and a page. Nothing here computes a result."""

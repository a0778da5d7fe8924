"""What the analyses return, and the report reads: typed records, tidy tables and checks."""

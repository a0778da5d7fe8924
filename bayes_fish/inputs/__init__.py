"""Files and DataFrames in, one validated and immutable study out."""

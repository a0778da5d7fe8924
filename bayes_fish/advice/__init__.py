"""What the draws say of the stock and its management. Pure functions: draws in, a frozen `Analysis` out."""

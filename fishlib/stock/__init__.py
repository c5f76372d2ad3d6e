"""Real catches: reading a table of them, and fitting a stock to it."""

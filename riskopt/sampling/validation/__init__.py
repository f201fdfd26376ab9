"""How much of a portfolio is sampling noise."""

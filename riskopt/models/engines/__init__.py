"""The ways in which a criterion is minimised over the feasible set."""

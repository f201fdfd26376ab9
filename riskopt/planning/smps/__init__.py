"""The SMPS file format of stochastic programs."""

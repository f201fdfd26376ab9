"""Scenario generators: fitted to a history, and drawn from with a seed."""

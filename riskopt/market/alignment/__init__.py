"""From the series of several sources to one market on one calendar."""

"""From target weights to orders in whole lots."""

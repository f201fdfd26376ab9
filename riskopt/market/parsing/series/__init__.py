"""From the columns of a table to series: which of them are assets, and what they hold."""

"""From cells to series: tables, headers, dates and numbers."""

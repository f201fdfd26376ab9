"""What a backtest found: its figures, its notes and its tables by period."""

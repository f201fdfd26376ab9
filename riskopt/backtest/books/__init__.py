"""The ledger, and the walk that keeps it: time, cash, quotes and trades."""

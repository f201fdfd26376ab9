"""What must be true of the data, the holdings and the orders before any is issued."""

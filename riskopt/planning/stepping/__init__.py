"""Methods that improve a two-stage decision step by step, on ever larger samples."""

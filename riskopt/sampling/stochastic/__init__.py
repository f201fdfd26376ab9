"""Methods that store no sample."""

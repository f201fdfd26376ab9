"""Tables keyed by asset: weights, holdings and groups."""

"""Two-stage linear programs: how they are stated, solved, bounded and sampled."""

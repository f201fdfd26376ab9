"""A visitor's settings and files: what every page reads, how it is kept, saved and opened."""

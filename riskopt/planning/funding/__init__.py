"""The portfolio of a fund that must meet an uncertain outflow."""

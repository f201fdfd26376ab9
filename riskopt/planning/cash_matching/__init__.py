"""Bonds that meet uncertain payments with a given probability."""

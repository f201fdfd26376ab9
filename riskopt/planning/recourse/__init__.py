"""The second stage of a two-stage program, solved for every scenario."""

"""The record of every run, from which each can be solved again."""

"""The TOML configuration of a scheduled run."""

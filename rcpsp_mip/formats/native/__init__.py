"""Our own project and result files, as JSON and TOML."""

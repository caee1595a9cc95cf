"""A personality is a TOML file of constraints, and of controllers that change them."""

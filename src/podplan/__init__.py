"""Where to open points of distribution before demand is known."""

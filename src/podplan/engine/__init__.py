"""The `auto` method. docs/engine.md says how it works and why its bounds hold."""

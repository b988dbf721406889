"""The problem and its answers. Imports nothing else of podplan but its errors."""

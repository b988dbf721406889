"""Results and checkpoints on disk: their formats, and writing a folder safely."""

"""Users' tables, however they were saved. See docs/inputs.md."""

"""Users' tables in; results and checkpoints out."""

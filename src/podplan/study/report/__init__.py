"""The study report: findings, tables and figures, all computed from finished cells."""

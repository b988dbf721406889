"""Exact frontiers, where the village-site graph falls into small components."""

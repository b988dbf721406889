"""Sending villages to given open sites, under each rule."""

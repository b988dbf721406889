"""The one place that sends villages to open sites."""

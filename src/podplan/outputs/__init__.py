"""What people read: the plan's folder, the page, and their words."""

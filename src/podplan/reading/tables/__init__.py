"""Tables of any layout and file type, read into places, demand and distances."""

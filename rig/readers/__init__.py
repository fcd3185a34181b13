"""Files that people bring, read into traces."""

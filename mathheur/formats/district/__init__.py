"""Private: a district from its own tables and settings."""

"""The allowed bells in a schools table, and that table with the chosen bells."""

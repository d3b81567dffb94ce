"""Private: what the `mip` and `cpsat` methods share, from the pruned graph to the solver's process."""

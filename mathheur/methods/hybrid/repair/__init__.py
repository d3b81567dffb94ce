"""Going on from an earlier plan, of the same half of the day or of the other."""

"""Which bell times a district allows, and the result of choosing among them."""

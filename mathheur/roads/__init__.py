"""Private: travel on real roads, through OSRM."""

"""The trapping sets of a floor: found in the graph, and read from failed runs."""

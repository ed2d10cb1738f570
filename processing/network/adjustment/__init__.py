"""Closures, the network adjustment, the heights, and the search for blunders."""

"""Time, observations, orbits, atmosphere, antennas and geodesy."""

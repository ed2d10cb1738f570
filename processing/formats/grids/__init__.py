"""GSI's grids: the geoid, and the semi-dynamic parameters."""

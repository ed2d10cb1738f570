"""One station's observations, screened and modelled."""

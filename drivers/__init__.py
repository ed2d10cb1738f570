"""The outside world, one module per thing."""

import processing  # noqa: F401  (it keeps the import paths of earlier releases working)

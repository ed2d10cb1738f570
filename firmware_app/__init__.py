"""The commands and user interfaces. This layer owns all state."""

import processing  # noqa: F401  (it keeps the import paths of earlier releases working)

__version__ = "0.3.0"

"""Access to hardware, the operating system and network services, one module for each."""

import processing  # noqa: F401  (it keeps the import paths of earlier releases working)

"""Routes, adjustment and heights."""

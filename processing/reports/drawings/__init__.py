"""Maps and charts, as shapes in millimetres."""

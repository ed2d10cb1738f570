"""What a crew enters: equipment, weather, the start and end, and attached files."""

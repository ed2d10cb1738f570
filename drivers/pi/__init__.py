"""The Raspberry Pi: its health, system settings, USB sticks and power."""

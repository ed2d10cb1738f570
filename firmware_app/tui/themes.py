"""Two colour themes: black on white for sunlight, and a dark one."""

from __future__ import annotations

from textual.theme import Theme

# Each colour has a contrast of at least 7 to 1 against its theme's background.
SUN = Theme(
    name="sun",
    dark=False,
    background="#ffffff",
    surface="#ffffff",
    panel="#e4e4e4",
    foreground="#000000",
    primary="#0030a0",
    secondary="#444444",
    accent="#0030a0",
    success="#005f00",
    warning="#7a4000",
    error="#af0000",
)
DARK = Theme(
    name="dark",
    dark=True,
    background="#101418",
    surface="#101418",
    panel="#2c333b",
    foreground="#f2f2f2",
    primary="#7fb8ff",
    secondary="#a8b0b8",
    accent="#7fb8ff",
    success="#5fd787",
    warning="#ffd75f",
    error="#ff8787",
)

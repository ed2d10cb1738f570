"""Whether the sky at this set-up will give enough satellites to the end of the session."""

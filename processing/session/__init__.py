"""A session's record, its window over the observations, and the checks of what a crew enters."""

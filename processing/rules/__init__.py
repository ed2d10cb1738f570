"""The manual: its limits as data, its checks as functions."""

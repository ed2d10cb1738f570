"""Reads and writes RTCM 3.

The recorder uses `frames`, `layout`, `messages` and `weeks`, so those do not import numpy.
"""

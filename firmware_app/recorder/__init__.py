"""The process that logs; its status, health and doctor."""

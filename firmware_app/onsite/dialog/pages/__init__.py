"""The pages and menus."""

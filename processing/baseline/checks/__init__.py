"""The rules' checks of a baseline, and the advice when one fails."""

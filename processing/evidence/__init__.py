"""The evidence that the adjustment computes correctly: Art. 19(8), and 準則 Art. 95(2)."""

"""What a crew is asked and shown, as plain data. A face draws it; start from `catalogue`."""

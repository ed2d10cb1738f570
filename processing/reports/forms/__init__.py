"""One function for each form of Art. 20."""

"""One function for each paper of Art. 20."""

"""The crew's phone: it draws the views of `onsite/dialog/`, and decides nothing."""

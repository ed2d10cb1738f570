"""`hyoko office`: the office's page. It draws `office/bench`, and decides nothing."""

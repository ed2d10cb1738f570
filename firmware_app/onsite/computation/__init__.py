"""Solving baselines and closures on the controller, from the data that it has so far."""

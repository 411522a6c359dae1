"""Cost models, and the time at which to stop testing."""

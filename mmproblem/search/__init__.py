"""Routes of a single task: bounds, the cheapest one, and all that come close."""

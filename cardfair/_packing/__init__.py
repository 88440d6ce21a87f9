"""The planner's state: an instance, a packing in the making, and the best one so far."""

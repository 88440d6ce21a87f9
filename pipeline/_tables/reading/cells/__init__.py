"""What a cell may hold: numbers, lists, units and durations, all read exactly."""

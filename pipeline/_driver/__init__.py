"""Plan a run, hand out its partitions, commit their parts, and verify an output."""

"""Local search: the fused first line, and the planner's constraint weighting with its moves."""

"""Searches that try everything, and so can prove that nothing is better."""

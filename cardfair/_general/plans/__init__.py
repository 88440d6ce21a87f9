"""The goals of a complete plan: most items, even counts, and even loads."""

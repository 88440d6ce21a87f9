"""Complete plans: the most items, the evenest counts and the evenest loads."""

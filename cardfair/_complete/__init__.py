"""Complete plans: the most items, the evenest counts and the evenest loads."""

from cardfair._complete.planner import complete

__all__ = ["complete"]

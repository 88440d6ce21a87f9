"""Share sized items among knapsacks so that the worst-off one gets as many as possible."""

from cardfair._api import check, solve, solve_table
from cardfair._assign import assign
from cardfair._errors import InvalidInstance, TooLarge, WrongResult
from cardfair._result import Result

__version__ = "1.2.0"
__all__ = [
    "InvalidInstance",
    "Result",
    "TooLarge",
    "WrongResult",
    "assign",
    "check",
    "solve",
    "solve_table",
]

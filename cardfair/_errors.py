"""What the library raises. A message reads "cause: detail", with the cause from a small set."""


class InvalidInstance(ValueError):
    """The sizes and capacities do not form an instance."""


class TooLarge(InvalidInstance):
    """The instance is beyond a stated limit of cardfair or of the chosen algorithm."""


class WrongResult(Exception):
    """The checker rejected a packing or a claim about it."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self._row = row

"""What the public functions return."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipeline._errors import BAD_INPUT, DONE, FAILED


@dataclass(frozen=True, kw_only=True)
class RunOutcome:
    """How a run ended.

    Attributes:
        instances, optimal, approximate, invalid: counts over the whole output.
        solved: the rows that this run added.
        new_invalid: the invalid rows that no earlier run has reported.
        unreadable: each input file that could not be read, with the cause.
    """

    instances: int
    optimal: int
    approximate: int
    invalid: int
    solved: int
    new_invalid: int
    unreadable: Mapping[str, str]

    @property
    def exit_code(self) -> int:
        """What the command line would exit with: 0, or 3 for bad input."""
        return BAD_INPUT if self.new_invalid or self.unreadable else DONE


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` found.

    Attributes:
        checked: the rows that were compared with their inputs.
        faults: one sentence for each fault.
        gone: the inputs that no longer exist, whose rows were checked only for damage.
    """

    checked: int
    faults: tuple[str, ...]
    gone: tuple[str, ...]

    @property
    def exit_code(self) -> int:
        """What the command line would exit with: 0, or 1 for any fault."""
        return FAILED if self.faults else DONE

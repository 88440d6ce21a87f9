"""Go through a text file's bytes once, so that what is past the limits is never parsed."""

from typing import BinaryIO

from pipeline._errors import PipelineError
from pipeline._tables.reading import limits
from pipeline._tables.reading.limits import in_mib

_BLANK = b" \t\r\n\v\f\x00"


def survey(unpacked: BinaryIO, stored: BinaryIO) -> int:
    """The size of the text. `unpacked` reads from `stored`, or is the same file."""
    size = line = blank = 0
    while block := unpacked.read(limits.MIB):
        size += len(block)
        ends = [end for mark in b"\n\r" if (end := block.find(mark)) >= 0]
        line += min(ends, default=len(block))
        if line > limits.LONGEST_LINE:
            raise PipelineError(f"a line is longer than the limit of {in_mib(limits.LONGEST_LINE)}")
        if ends:
            line = len(block) - 1 - max(block.rfind(b"\n"), block.rfind(b"\r"))
        blank += len(block) - len(block.lstrip(_BLANK))
        if blank > limits.LONGEST_BLANK:
            raise PipelineError(
                f"a run of blank lines or spaces is longer than the limit of "
                f"{in_mib(limits.LONGEST_BLANK)}"
            )
        if filled := len(block.rstrip(_BLANK)):
            blank = len(block) - filled
        if size > max(limits.FREE_EXPANSION, limits.MOST_EXPANSION * stored.tell()):
            raise PipelineError(
                f"it unpacks to more than the limit of {limits.MOST_EXPANSION} times its size; "
                "if that is right, unpack it first"
            )
    return size

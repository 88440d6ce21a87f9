"""Failures that a user can act on, and the exit codes."""

DONE, FAILED, BAD_USAGE, BAD_INPUT, BUSY = range(5)


class PipelineError(Exception):
    """The work could not be done; the message says why."""

    exit_code = FAILED


class UsageError(PipelineError):
    """The arguments or the configuration are wrong."""

    exit_code = BAD_USAGE


class OutputBusy(PipelineError):
    """Another run holds the output."""

    exit_code = BUSY

"""Imported once by the process that local workers are forked from, so they start ready."""

import gc


def _load() -> None:
    import distributed.nanny  # noqa: F401

    import pipeline._worker.solve  # noqa: F401
    from cardfair._interface import Options
    from pipeline._cluster.remote import build
    from pipeline._worker.probe import warm_up

    build()
    warm_up(Options())


gc.disable()  # imports make many objects and little garbage
_load()
gc.freeze()
gc.enable()

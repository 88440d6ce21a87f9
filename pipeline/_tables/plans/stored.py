"""Read an output's results beside the rows of the archive that they answer."""

import functools
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import pyarrow as pa

from pipeline._archive.reader import Reader, Span, forget_cursors
from pipeline._archive.source import Source
from pipeline._driver.sources import current_source
from pipeline._errors import PipelineError
from pipeline._files.location import Location
from pipeline._output.layout import Layout
from pipeline._output.parts import Damaged, read_whole
from pipeline._output.store import Store
from pipeline._tables.reading.files import natural_order
from pipeline._tables.reading.messages import printable
from pipeline._tables.solved_archive import archive_root, footer, out_of_reach, unreadable
from pipeline._wording import counted
from pipeline._workflows.settings import Settings


class _Stretch(NamedTuple):
    """Rows of an input, and where their results begin."""

    span: Span
    part: str
    position: int


class StoredResults:
    """In the order of the archive's files and rows. `omissions` says what is not among them."""

    def __init__(self, output: Location, root: Location | None) -> None:
        self._layout = Layout(output)
        self._layout.require()
        store = Store(self._layout)
        self._manifest = manifest = store.manifest
        self.omissions = [
            f"{printable(name)} is damaged: {cause}; run again with --repair"
            for name, cause in store.damaged.items()
        ]
        self.root = archive_root(store, root)
        self.sources = self._find_sources(self.root)
        self.stretches = sorted(
            self._stretches(), key=lambda s: (natural_order(s.span.source.name), s.span.start)
        )
        if not self.stretches:
            cause = self.omissions[0] if self.omissions else "it has no results"
            raise PipelineError(f"nothing to export from {output}: {cause}")
        self.settings = Settings.from_json(manifest.settings)
        self._part = functools.lru_cache(4)(self._read_part)

    def _find_sources(self, root: Location) -> dict[str, Source]:
        manifest, found = self._manifest, {}
        covered = manifest.covered()
        for name, known in manifest.inputs.items():
            if name in manifest.unreadable or known.rows == 0:
                continue
            shown, ranges = printable(name), covered[name, known.version]
            if isinstance(source := current_source(name, known, root), str):
                self.omissions.append(out_of_reach(name, source))
                continue
            found[name] = source
            # A run that was cut short may not have noted them.
            stored = footer(source).num_rows if known.rows is None else known.rows
            if unsolved := stored - sum(stop - start for start, stop in ranges):
                rows = counted(unsolved, "row")
                self.omissions.append(f"{shown}: no result yet for {rows}; run it again")
        for name, cause in manifest.unreadable.items():
            self.omissions.append(f"{printable(name)} could not be read: {printable(cause)}")
        return found

    def _stretches(self) -> Iterator[_Stretch]:
        for name, part in self._manifest.parts.items():
            position = 0
            for segment in part.segments:
                if segment.source in self.sources and self._manifest.is_current(segment):
                    span = Span(self.sources[segment.source], segment.start, segment.stop)
                    yield _Stretch(span, name, position)
                position += segment.stop - segment.start

    def _read_part(self, name: str) -> pa.Table:
        location = self._layout.results.join(name)
        try:
            return read_whole(location)[0]
        except Damaged as fault:
            raise PipelineError(
                f"{location} is damaged: {fault}; run again with --repair"
            ) from None

    @property
    def rows(self) -> int:
        return sum((span.stop or 0) - span.start for span, _, _ in self.stretches)

    def results(self) -> Iterator[tuple[list[Span], pa.Table]]:
        for name, group in groupby(self.stretches, lambda stretch: stretch.part):
            part, stretches = self._part(name), list(group)
            slices = [part.slice(at, (span.stop or 0) - span.start) for span, _, at in stretches]
            yield [stretch.span for stretch in stretches], pa.concat_tables(slices)

    def with_inputs(self) -> Iterator[tuple[pa.Table, pa.Table]]:
        """Rows of the archive, and their results."""
        reader = Reader(self.settings, names=True)
        try:
            for spans, results in self.results():
                for chunk in reader.chunks(spans):
                    if reader.unreadable:
                        break
                    yield chunk.table, results.slice(0, len(chunk.table))
                    results = results.slice(len(chunk.table))
                for name, cause in reader.unreadable.items():
                    raise unreadable(name, cause)
        finally:
            forget_cursors()

"""Change an output so that a crash at any moment loses no part and doubles no row.

Moving a staged part into results/ is its commit: one rename, whatever the archive's size. The
manifest is saved only between stages, and `Store` adopts, from their footers, the parts that
arrived after that. Removals go the other way round: the manifest records them first, and
`settle` carries them out, now or in the next run. Behind a URL many commits are in flight at once,
and the manifest waits for them all.
"""

import bisect
import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pipeline._errors import UsageError
from pipeline._files import network
from pipeline._files.alerts import alerts
from pipeline._files.location import Location
from pipeline._output.layout import (
    EMPTY_PART,
    PART_NAME,
    STATE,
    SUMMARY_FILES,
    Layout,
    decode,
    encode,
)
from pipeline._output.manifest import Input, Manifest, Part
from pipeline._output.overlap import Overlap
from pipeline._output.parts import Damaged, Footer, Staged, read_footer
from pipeline._summary.tally import Tally
from pipeline._workflows.settings import format_version

_IN_FLIGHT = 32  # at 0.2 s a commit, more than the driver can hand out tasks for


def _visible(name: str) -> bool:
    return not name.startswith((".", "_")) and name != "lost+found"


def _overlaps(ranges: list[tuple[int, int]], start: int, stop: int) -> bool:
    """`ranges` are ascending and disjoint."""
    before = bisect.bisect_left(ranges, (stop, 0))
    return before > 0 and ranges[before - 1][1] > start


def refuse_foreign(layout: Layout, overwrite: bool) -> None:
    """Stop unless the output is new, empty or ours; with `overwrite`, free of our names."""
    found = layout.output.stat()
    if found and not found.is_folder:
        raise UsageError(f"{layout.output} is a file; OUTPUT must be a folder")
    names = [entry.name for entry in layout.output.entries()]
    ours = ("results", *SUMMARY_FILES)
    theirs = [n for n in names if not n.startswith(".") and n != "lost+found"]
    theirs = [name for name in theirs if name in ours or not overwrite]
    if theirs and STATE not in names:
        beside = "" if set(ours) & set(names) else ", or --overwrite to write beside them"
        raise UsageError(
            f"{layout.output} holds files that cardfair did not write, such as {theirs[0]!r}; "
            f"choose another OUTPUT{beside}"
        )


class Store:
    """An output as it stands. Opening it changes nothing, unless a run does so with its `guard`."""

    def __init__(self, layout: Layout, guard: Callable[[], None] | None = None) -> None:
        self.layout = layout
        self._guard = guard or (lambda: None)  # raises if this run no longer holds the output
        self._steps = Overlap(1 if layout.output.local else _IN_FLIGHT)
        self.damaged: dict[str, str] = {}  # parts that no longer count, and why
        self._saved = b""
        self.manifest = self._load()
        if guard:
            # An earlier run's commit may still be on its way. With its source gone it must fail,
            # so it is in the listing below or never arrives.
            self._empty_staging()
        listing = {e.name: e.size for e in layout.results.entries() if _visible(e.name)}
        self.has_empty_part = listing.pop(EMPTY_PART, None) is not None
        self.strangers = [name for name in listing if not PART_NAME.fullmatch(name)]
        self._reconcile({n: size for n, size in listing.items() if PART_NAME.fullmatch(n)})

    @contextlib.contextmanager
    def holding(self) -> Iterator[None]:
        """For a change to the output. It begins, and is tried again, only while the lock holds."""
        self._guard()
        with network.guarded(self._guard):
            yield

    def _load(self) -> Manifest:
        try:
            self._saved = self.layout.manifest.read_bytes()
            return Manifest.from_json(decode(self._saved, self.layout.manifest))
        except FileNotFoundError:
            pass
        except (ValueError, TypeError, KeyError, AttributeError):
            alerts.warning("%s is damaged; the parts will stand in for it", self.layout.manifest)
            self.damaged[self.layout.manifest.name] = "it cannot be read"
        return Manifest({})

    def _reconcile(self, listing: dict[str, int]) -> None:
        manifest = self.manifest
        for name, temporary in manifest.arriving.items():
            if name not in listing and (staged := self.layout.staging.join(temporary).stat()):
                listing[name] = staged.size
        for name, part in list(manifest.parts.items()):
            if listing.get(name) != part.size:
                self.discard(name, "its size has changed" if name in listing else "it is missing")
        known = {*manifest.parts, *manifest.retired, *self.damaged}
        if unknown := {name: size for name, size in listing.items() if name not in known}:
            self._adopt(unknown)

    def _adopt(self, sizes: dict[str, int]) -> None:
        manifest = self.manifest
        rebuilding = not manifest.settings
        covered = manifest.covered()
        for name, footer in self._footers(sizes):
            manifest.settings = manifest.settings or footer.settings
            segments = footer.part.segments
            for source, version, _, _ in segments if rebuilding else ():
                manifest.inputs.setdefault(source, Input(version, version))
            if footer.settings != manifest.settings or not all(map(manifest.is_current, segments)):
                self.damaged[name] = "it belongs to other settings or inputs"
            elif any(_overlaps(covered[s.source, s.version], s.start, s.stop) for s in segments):
                self.damaged[name] = "another part has the same rows"
            else:
                for source, version, start, stop in segments:
                    bisect.insort(covered[source, version], (start, stop))
                for source, digest in footer.digests.items():
                    manifest.inputs[source].digest = manifest.inputs[source].digest or digest
                self._add(name, footer.part, footer.tally)

    def _footers(self, sizes: dict[str, int]) -> Iterable[tuple[str, Footer]]:
        def read(name: str) -> Any:
            try:
                return read_footer(self.layout.results.join(name), sizes[name])
            except Damaged as fault:
                return fault

        names = list(sizes)
        with ThreadPoolExecutor(1 if self.layout.output.local else 16) as pool:
            for first in range(0, len(names), 256):  # few footers in memory at a time
                some = names[first : first + 256]
                for name, found in zip(some, pool.map(read, some), strict=True):
                    if isinstance(found, Damaged):
                        self.discard(name, str(found))
                    else:
                        yield name, found

    def _add(self, name: str, part: Part, tally: Tally) -> None:
        manifest = self.manifest
        manifest.parts[name] = part
        manifest.unreported += tally.invalid
        manifest.summary = {}
        if manifest.tally is not None:
            manifest.tally.merge(tally)

    def _forget(self, name: str) -> None:
        if self.manifest.parts.pop(name, None):
            self.manifest.tally, self.manifest.summary = None, {}

    def discard(self, name: str, reason: str) -> None:
        """Stop counting a part; `settle` sets its file aside."""
        self._forget(name)
        self.damaged[name] = reason

    def retire(self, name: str, replacement: Staged | None = None) -> None:
        """Decide to delete a part, and perhaps to publish some of its rows in its place."""
        self._forget(name)
        self.manifest.retired.append(name)
        if replacement:
            self.manifest.parts[replacement.name] = replacement.part
            self.manifest.arriving[replacement.name] = replacement.temporary

    def start_afresh(self, settings: dict[str, Any]) -> None:
        old = self.manifest
        retired = [*old.retired, *old.parts, *filter(PART_NAME.fullmatch, self.damaged)]
        self.manifest = Manifest(settings, retired=retired)
        self.damaged.clear()

    def save(self) -> None:
        self.wait()
        version = format_version(self.manifest.settings)
        if (data := encode(self.manifest.to_json(), version)) != self._saved:
            with self.holding():
                self.layout.results.sync_folder()
                self.layout.manifest.write_bytes(data)
            self._saved = data

    def settle(self) -> None:
        """Save the manifest, and make results/ agree with it."""
        layout, manifest = self.layout, self.manifest
        layout.results.make_folder()
        for name, reason in self.damaged.items():
            with self.holding():
                if layout.results.join(name).stat():
                    layout.damaged.make_folder()
                    layout.results.join(name).move_to(layout.damaged.join(name))
            if PART_NAME.fullmatch(name):
                alerts.warning("%s no longer counts: %s", layout.results.join(name), reason)
        self.damaged.clear()
        self.save()
        for name in SUMMARY_FILES if manifest.retired else ():
            with self.holding():
                layout.output.join(name).remove()
        for name in manifest.retired:
            self._start(layout.results.join(name).remove)
        self.wait()  # so that no row is ever there twice
        for name, temporary in manifest.arriving.items():
            with self.holding():
                if layout.staging.join(temporary).stat():
                    layout.staging.join(temporary).move_to(layout.results.join(name))
        if manifest.retired or manifest.arriving:
            manifest.retired, manifest.arriving = [], {}
            self.save()

    def publish(self, staged: Staged) -> None:
        """Commit a part, now or in the background. A later call raises if that has failed."""
        source = self.layout.staging.join(staged.temporary)
        self._start(source.move_to, self.layout.results.join(staged.name))
        self._add(staged.name, staged.part, staged.tally)

    def _start(self, change: Callable[..., None], *arguments: Location) -> None:
        def step() -> None:
            with self.holding():
                change(*arguments)

        self._steps.start(step)

    def wait(self) -> None:
        """Until every part that was published is among the results."""
        self._steps.wait()

    def close(self) -> None:
        """Call it before giving up the lock, so that no commit outlives that."""
        self._steps.close()

    def _empty_staging(self) -> None:
        staging, needed = self.layout.staging, set(self.manifest.arriving.values())
        for entry in staging.entries():
            if entry.name not in needed:
                self._start(staging.join(entry.name).remove)
        self.wait()

    def sweep(self) -> None:
        """Delete what dead runs and repeated tasks left half done."""
        layout = self.layout
        self.wait()
        self._empty_staging()
        for folder in (layout.state, layout.runs, layout.logs) if layout.output.local else ():
            for entry in folder.entries():
                if entry.name.endswith(".tmp"):
                    folder.join(entry.name).remove()

    def tally(self) -> Tally:
        """The tally of all parts. A recount may find damaged ones, which it discards."""
        if self.manifest.tally is None:
            total = Tally()
            for _, footer in self._footers({n: p.size for n, p in self.manifest.parts.items()}):
                total.merge(footer.tally)
            self.manifest.tally = total
        return self.manifest.tally

    def place(self, target: Location, data: Any) -> None:
        """Write through staging, so that a crash leaves no temporary file among the results."""
        staged = self.layout.staging.join(target.name)
        with self.holding():
            staged.write_bytes(data)
            staged.move_to(target)

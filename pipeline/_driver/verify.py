"""Recheck an output against its inputs, changing nothing."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pipeline._archive.source import Source
from pipeline._cluster.mapping import results_of
from pipeline._cluster.task import Task
from pipeline._driver.sources import current_source, root_of
from pipeline._driver.workers import executor_for
from pipeline._errors import OutputBusy, UsageError
from pipeline._files.location import Location, storage_errors
from pipeline._files.session import host_keys, session
from pipeline._outcomes import Verification
from pipeline._output.holder import busy
from pipeline._output.layout import Layout
from pipeline._output.lock import lock_for
from pipeline._output.manifest import Manifest, gaps
from pipeline._output.record import latest_records
from pipeline._output.store import Store
from pipeline._output.summary_files import outdated
from pipeline._summary.tally import Tally
from pipeline._worker.job import Job
from pipeline._workflows.settings import Cluster, Settings

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor

PROBED = 20  # input files, of which a worker must be able to open one


@dataclass
class Findings:
    rows: int = 0
    tally: Tally = field(default_factory=Tally)
    faults: dict[str, list[str]] = field(default_factory=dict)  # by part
    unreadable: dict[str, str] = field(default_factory=dict)


def find_sources(manifest: Manifest, root: Location) -> dict[str, Source | str]:
    return {name: current_source(name, known, root) for name, known in manifest.inputs.items()}


def recheck_parts(
    executor: "Executor", job: Job, manifest: Manifest, sources: dict[str, Source | str]
) -> Findings:
    def task(name: str) -> Task:
        part = manifest.parts[name]
        found = (sources[s.source] for s in part.segments if manifest.is_current(s))
        readable = {source.name: source for source in found if isinstance(source, Source)}
        lane = part.segments[0].source if len(part.segments) == 1 else None
        return Task("pipeline._worker.recheck:recheck", (job, name, part, readable), name, lane)

    findings = Findings()
    in_order = sorted(manifest.parts, key=lambda name: manifest.parts[name].segments[0])
    for name, found in results_of(executor, map(task, in_order)):
        findings.rows += found.rows
        findings.tally.merge(found.tally or Tally())
        findings.unreadable |= found.unreadable or {}
        if found.faults:
            findings.faults[name] = found.faults
    return findings


def verify(output: Location, root: Location | None, cluster: Cluster, client: Any) -> Verification:
    """Takes no lock, so that it needs no right to write and never holds up a run."""
    layout = Layout(output)
    with session(), storage_errors():
        layout.require()
        last_run = latest_records(layout, 1)
        if (holder := lock_for(layout).holder()) is not None:
            raise busy(layout, holder)
        found = _verify(layout, root and _folder_of(root), cluster, client)
        if found.faults and latest_records(layout, 1) != last_run:
            raise OutputBusy(f"a run changed {output} while it was being verified; verify it again")
        return found


def _folder_of(archive: Location) -> Location:
    if (found := archive.stat()) is None:
        raise UsageError(f"there is no input at {archive}")
    return archive if found.is_folder else archive.parent


def _verify(layout: Layout, root: Location | None, cluster: Cluster, client: Any) -> Verification:
    output = layout.output
    store = Store(layout)
    manifest = store.manifest
    if not manifest.settings:
        raise UsageError(f"{output} has no results yet")
    if root is None and not manifest.root:
        return Verification(
            checked=0, faults=(f"{layout.manifest} is missing or damaged",), gone=()
        )
    sources = find_sources(manifest, root or root_of(manifest, output))
    findings = Findings()
    if manifest.parts:
        job = Job(layout, Settings.from_json(manifest.settings))
        inputs = [source.location for source in sources.values() if isinstance(source, Source)]
        probe = Task("pipeline._worker.probe:probe", (job, inputs[:PROBED], None, host_keys))
        with executor_for(cluster, client, probe) as executor:
            findings = recheck_parts(executor, job, manifest, sources)

    faults = [
        f"{name}: {fault}" for name, found in sorted(findings.faults.items()) for fault in found
    ]
    faults += [f"{name}: {reason}" for name, reason in store.damaged.items()]
    faults += [f"{name}: cardfair did not write it" for name in store.strangers]
    faults += [f"{name} cannot be read: {cause}" for name, cause in findings.unreadable.items()]
    faults += [
        f"{name} has changed since it was solved" for name, s in sources.items() if s == "changed"
    ]
    faults += _coverage_faults(manifest)
    if not faults:
        faults += [f"{name} is missing, damaged or out of date" for name in outdated(store)]
        if manifest.tally not in (None, findings.tally):
            faults.append("the summary does not agree with the results")
    gone = tuple(name for name, source in sources.items() if source == "gone")
    return Verification(checked=findings.rows, faults=tuple(faults), gone=gone)


def _coverage_faults(manifest: Manifest) -> Iterator[str]:
    covered = manifest.covered()
    for name, known in manifest.inputs.items():
        ranges = covered[name, known.version]
        if known.rows is None and not ranges and name not in manifest.unreadable:
            yield f"{name} has no results"
        for start, stop in gaps(ranges, known.rows or 0):
            yield f"{name}: rows {start} to {stop - 1} have no result"
        for before, after in itertools.pairwise(ranges):
            if after[0] < before[1]:
                yield f"{name}: row {after[0]} has two results"
    stale = any(not manifest.is_current(s) for p in manifest.parts.values() for s in p.segments)
    if stale or manifest.retired:
        yield "a run was cut short while it removed old rows"

"""One run: lock the output, plan, drop stale rows, solve, summarise."""

import contextlib
import functools
import itertools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from pipeline._archive.discover import Listing, discover
from pipeline._archive.reader import note_unused_columns
from pipeline._cluster.mapping import results_of
from pipeline._cluster.task import Task
from pipeline._driver.plan import Plan, make_plan, why_no_rows
from pipeline._driver.solving import Solving
from pipeline._driver.verify import PROBED, find_sources, recheck_parts
from pipeline._driver.workers import executor_for
from pipeline._errors import FAILED, PipelineError, UsageError
from pipeline._files.alerts import alerts
from pipeline._files.location import Location, redact, storage_errors
from pipeline._files.session import host_keys, session
from pipeline._interrupts import interrupts_deferred
from pipeline._outcomes import RunOutcome
from pipeline._output.layout import SUMMARY_FILES, Layout
from pipeline._output.lock import lock_for
from pipeline._output.parts import Damaged
from pipeline._output.record import RunRecord
from pipeline._output.store import Store, refuse_foreign
from pipeline._output.summary_files import summarise
from pipeline._summary import render
from pipeline._worker.job import Job
from pipeline._workflows.request import Request
from pipeline._workflows.settings import Settings, in_todays_form

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor

log = logging.getLogger("cardfair")
Progress = Callable[[int, float], None]
_LOGGED_FILES = 100


def dry_run(request: Request) -> Plan:
    """What a run would do. Writes nothing."""
    layout = Layout(request.output)
    with session(), storage_errors():
        listing = _list(request, layout).with_marks()
        store = Store(layout)
        sources = {name for name, _ in store.manifest.covered()}
        _accept(request, listing, store)
        plan = make_plan(listing, store.manifest, request.output, request.settings)
        plan.replaced = [] if store.manifest.parts else sorted(sources)
        return plan


def run(request: Request, client: Any = None, progress: Progress | None = None) -> RunOutcome:
    layout = Layout(request.output)
    facts = {"input": str(request.input), "settings": request.settings.to_json()}
    record, lock = RunRecord(layout, facts), lock_for(layout)
    with session(), storage_errors(), contextlib.ExitStack() as stack:
        request.output.require_writable()
        if layout.state.stat() is None:  # refuse before leaving anything there
            _list(request, layout)
        stack.callback(lock.release)
        lock.acquire(record.holder)
        stack.enter_context(_recorded(record))
        listing = _list(request, layout).with_marks()
        store = stack.enter_context(contextlib.closing(Store(layout, lock.guard)))
        _accept(request, listing, store)
        try:
            outcome = _Run(request, client, store, record, progress).finish(listing)
        except OSError:
            lock.guard()  # if another run has taken over, that is the cause
            raise
        record.finish(
            "done",
            exit_code=outcome.exit_code,
            solved=outcome.solved,
            new_invalid=outcome.new_invalid,
            unreadable=len(outcome.unreadable),
        )
        # Last of all, so that after a crash the next run reports the invalid rows.
        store.manifest.unreported, store.manifest.overwriting = 0, None
        store.save()
        return outcome


@contextlib.contextmanager
def _recorded(record: RunRecord) -> Iterator[None]:
    log.addHandler(record)
    try:
        log.debug("cardfair %(cardfair)s on %(host)s: %(input)s, %(settings)s", record.facts)
        with interrupts_deferred():  # it imports what `finish` will need
            record.save()
        yield
    except KeyboardInterrupt:
        log.debug("Interrupted")
        record.finish("interrupted", exit_code=FAILED)
        raise
    except Exception as error:
        log.debug("Failed: %s", error, exc_info=not isinstance(error, PipelineError | OSError))
        exit_code = getattr(error, "exit_code", FAILED)
        record.finish("failed", error=redact(str(error)), exit_code=exit_code)
        raise
    finally:
        log.removeHandler(record)


def _list(request: Request, layout: Layout) -> Listing:
    ours = (layout.results, layout.state, *map(layout.output.join, SUMMARY_FILES))
    if any(place.holds(request.input) for place in ours):
        raise UsageError(f"INPUT is a part of the output, not an archive: {request.input}")
    listing = discover(request.input, request.output)
    if request.output.holds(request.input) and not listing.files:
        raise UsageError(f"OUTPUT cannot be INPUT or hold it: {request.output}")
    if listing.table and not listing.files and not (listing.exists and layout.manifest.stat()):
        raise UsageError(f"{listing.table!r} is not Parquet; convert it with cardfair import")
    if not listing.exists and not _is_emptied(request, listing, layout):
        raise UsageError(f"there is no input at {request.input}")
    if request.settings.shares_knapsacks and not layout.manifest.stat():
        # If other knapsacks would do, the flags are at fault, and not the files.
        others = replace(request.settings, knapsacks=None, capacity=None, capacities=(1,))
        if (cause := why_no_rows(listing, request.settings)) and not why_no_rows(listing, others):
            raise UsageError(f"the knapsacks that were given suit no file of the archive: {cause}")
    refuse_foreign(layout, request.overwrite)
    return listing


def _is_emptied(request: Request, listing: Listing, layout: Layout) -> bool:
    """A glob, like a prefix of a bucket, ceases to exist when its last file is taken away.

    A real folder does not. If that is missing, a disk may not be mounted.
    """
    if request.overwrite or not layout.manifest.stat():
        return False
    return listing.root_exists or listing.root.is_prefix()


def _accept(request: Request, listing: Listing, store: Store) -> None:
    """Refuse an output that does not suit the request, or decide to start it afresh."""
    layout = store.layout
    if store.strangers:
        raise UsageError(
            f"{layout.results} holds files that cardfair did not write, such as "
            f"{store.strangers[0]!r}; move them away, or readers will take them for results"
        )
    old, new = in_todays_form(store.manifest.settings), request.settings.to_json()
    resuming = store.manifest.overwriting == str(request.input) and old == new
    if (request.overwrite and not resuming) or (old != new and not store.manifest.parts):
        if store.manifest.parts and (cause := why_no_rows(listing, request.settings)):
            raise UsageError(
                f"the results were kept, since nothing in {request.input} can replace them: {cause}"
            )
        store.start_afresh(new)
        store.manifest.overwriting = str(request.input) if request.overwrite else None
    elif old != new:
        changes = [f"{key} {old[key]}, not {new[key]}" for key in new if old[key] != new[key]]
        raise UsageError(
            f"{layout.output} was solved with other settings ({'; '.join(changes)}); "
            "use another OUTPUT, or --overwrite to replace its results"
        )


@dataclass
class _Run:
    request: Request
    client: Any
    store: Store
    record: RunRecord
    progress: Progress | None

    def finish(self, listing: Listing) -> RunOutcome:
        request, store = self.request, self.store
        self.job = Job(store.layout, Settings.from_json(store.manifest.settings))
        if not listing.files:
            alerts.warning("There are no Parquet files in %s", request.input)
        with contextlib.ExitStack() as self.stack:
            plan = self._plan(listing)
            solving = Solving(self.job, store, plan)
            if plan.pieces:
                note_unused_columns(plan.pieces[0].span.source, request.settings)
                solving.run(self.executor, self._report)
                store.wait()
            summarise(store, plan.unreadable)
        store.sweep()
        tally = store.tally()
        outcome = RunOutcome(
            instances=tally.instances,
            optimal=tally.optimal,
            approximate=tally.approximate,
            invalid=tally.invalid,
            solved=solving.rows,
            new_invalid=min(store.manifest.unreported, tally.invalid),
            unreadable=dict(plan.unreadable),
        )
        for name, cause in plan.unreadable.items():
            log.debug("Cannot read %s: %s", name, cause)
        log.debug("Instances solved: %d, newly invalid: %d", outcome.solved, outcome.new_invalid)
        return outcome

    @functools.cached_property
    def executor(self) -> "Executor":
        """The cluster, which starts only when something needs it."""
        token = self.store.layout.runs.join(f"{self.record.run}.json")
        probe = Task("pipeline._worker.probe:probe", (self.job, self.inputs, token, host_keys))
        starting = executor_for(self.request.cluster, self.client, probe, render.prepare)
        return self.stack.enter_context(starting)

    def _report(self, rows: int, done: float) -> None:
        self.record.update(solved=rows, done=round(done, 4))
        if self.progress:
            self.progress(rows, done)

    def _plan(self, listing: Listing) -> Plan:
        """Plan, and remove the rows that are stale or damaged; again, if that loses others."""
        store = self.store
        plan = self._settled_plan(listing)
        readable = (name for name in listing.files if name not in plan.unreadable)
        self.inputs = [listing.root.join(name) for name in itertools.islice(readable, PROBED)]
        repair = self.request.repair
        while True:
            self._drop_stale()
            if not store.manifest.retired:
                if repair and store.manifest.parts:
                    self._find_damage(plan.root)
                repair = False
                store.tally()
                if not store.damaged:
                    break
            earlier, plan = plan, self._settled_plan(listing)
            plan.unreadable = earlier.unreadable | plan.unreadable
        for name, reason in itertools.islice(plan.solve.items(), _LOGGED_FILES):
            log.debug("To solve: %s (%s)", name, reason)
        log.debug("Files to solve: %d, unchanged: %d", len(plan.solve), len(plan.skip))
        return plan

    def _settled_plan(self, listing: Listing) -> Plan:
        request, store = self.request, self.store
        plan = make_plan(listing, store.manifest, request.output, request.settings)
        for name in plan.gone if request.prune else ():
            log.debug("Pruning %s", name)
            del store.manifest.inputs[name]
            plan.unreadable.pop(name, None)
        store.settle()
        return plan

    def _drop_stale(self) -> None:
        store, tasks = self.store, []
        for name, part in list(store.manifest.parts.items()):
            kept = list(filter(store.manifest.is_current, part.segments))
            if not kept:
                store.retire(name)
            elif kept != part.segments:
                tasks.append(
                    Task("pipeline._worker.solve:carry_over", (self.job, name, kept), name)
                )
        for name, carried in results_of(self.executor, tasks) if tasks else ():
            if isinstance(carried, Damaged):
                store.discard(name, str(carried))
            else:
                store.retire(name, carried)

    def _find_damage(self, root: Location) -> None:
        store = self.store
        sources = find_sources(store.manifest, root)
        findings = recheck_parts(self.executor, self.job, store.manifest, sources)
        for name, faults in findings.faults.items():
            store.discard(name, faults[0])
        store.manifest.tally, store.manifest.summary = None, {}
        for name, part in list(store.manifest.parts.items()):
            if part.crashed:
                store.discard(name, "its row will be tried again")

"""Tasks, and the order in which workers take them."""

import collections
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Task(NamedTuple):
    function: str  # "module:function"
    arguments: tuple[Any, ...]
    subject: Any = None  # for the driver: what the task is about
    lane: object = None  # tasks of one lane are best run by one worker, in order
    deaths: int = 0  # how often a worker died with it

    @property
    def alone(self) -> bool:
        """A suspect has its worker to itself, so that another death is its own doing."""
        return self.deaths > 0


class Lost:
    """In place of a result: the task's worker died or ran out of memory."""


class Backlog:
    def __init__(self, tasks: Iterable[Task] = ()) -> None:
        self.suspects: collections.deque[Task] = collections.deque()
        self._lanes: dict[object, collections.deque[Task]] = {}
        self._fresh: collections.deque[object] = collections.deque()
        self._count = 0
        self.add(tasks)

    def __len__(self) -> int:
        return self._count + len(self.suspects)

    def has_more_than(self, count: int) -> bool:
        return self._count > count

    def add(self, tasks: Iterable[Task]) -> None:
        """New suspects go first, so that one search for a culprit ends before the next begins."""
        tasks = list(tasks)
        self.suspects.extendleft(task for task in reversed(tasks) if task.alone)
        for task in (task for task in tasks if not task.alone):
            lane = object() if task.lane is None else task.lane
            if lane not in self._lanes:
                self._lanes[lane] = collections.deque()
                self._fresh.append(lane)
            self._lanes[lane].append(task)
            self._count += 1

    def drop_suspects(self, hopeless: Callable[[Task], bool]) -> None:
        self.suspects = collections.deque(task for task in self.suspects if not hopeless(task))

    def take(self, lane: object) -> Task:
        """The next task of `lane`; or else of a lane nobody has begun; or else of the longest."""
        while lane not in self._lanes:
            fresh = self._fresh
            lane = fresh.popleft() if fresh else max(self._lanes, key=lambda k: len(self._lanes[k]))
        task = self._lanes[lane].popleft()
        if not self._lanes[lane]:
            del self._lanes[lane]
        self._count -= 1
        return task

"""Which goals of many plans are proven, and how far the others are from their bounds."""

from typing import Any, NamedTuple

from cardfair._interface import COUNTS, FEWEST, GOAL_NAMES, LOADS, ROUNDING, Options
from pipeline._wording import counted, excess

# Two goals have a first step that `status` speaks of: the number in use, and the highest load.
COST = "cost"

_CALLED = {
    "value": "the worst-off knapsack's value",
    "items": "the most items",
    "counts": "the evenest counts",
    "knapsacks": "the least capacity in use",
    "loads": "the evenest loads",
}
_COSTS = {"even-load": "the lowest highest load", "fewest": "the fewest knapsacks"}
_DISTANCES = {
    "value": "at most {} below the bound",
    COST: "with a bound at most {} lower",
    "loads": "with the highest at most {} above an even share",
}
_MUCH_HIGHER = 0.05  # above an even share


class Open(NamedTuple):
    """The rows in which a goal is not proven."""

    rows: int = 0
    gap: float = 0  # the widest to its bound: in items or knapsacks, or else as a fraction


def merged(ours: dict[str, Open], theirs: dict[str, Open]) -> dict[str, Open]:
    both = {name: (ours.get(name, Open()), theirs.get(name, Open())) for name in ours | theirs}
    return {name: Open(a.rows + b.rows, max(a.gap, b.gap)) for name, (a, b) in both.items()}


def evens_counts(options: Options) -> bool:
    """Beside unequal values, `balance` has no goal of counts."""
    return options.objective == "count" or not options.balance


def standings(unproven: dict[str, Open], solved: int, options: Options) -> list[dict[str, Any]]:
    """One entry for each goal of a plan, in their order."""
    names = []
    for goal in options.goals if options.plans and solved else ():
        if goal == {"fewest": FEWEST, "even-load": LOADS}.get(options.goal):
            names.append(COST)
        if goal != COUNTS or evens_counts(options):
            names.append(GOAL_NAMES[goal])
    found = ((name, unproven.get(name, Open())) for name in names)
    return [
        {"goal": name, "proven": solved - rows, "unproven": rows, "widest_gap": gap or None}
        for name, (rows, gap) in found
    ]


def called(standing: dict[str, Any], goal: str) -> str:
    """`goal` is the setting."""
    return _COSTS[goal] if standing["goal"] == COST else _CALLED[standing["goal"]]


def distance(standing: dict[str, Any], goal: str) -> str:
    """How far the unproven rows are from their bound, where there is one."""
    name, gap = standing["goal"], standing["widest_gap"]
    if not gap:
        return ""
    if gap <= ROUNDING:
        return "only by rounding"
    if name == "items":
        return f"at most {counted(int(gap), 'item')} below the bound"
    if name == COST and goal == "fewest":
        return f"at most {counted(int(gap), 'knapsack')} above the bound"
    return _DISTANCES[name].format(excess(gap))


def meaning(goal: str) -> str:
    if goal == "fair":
        return '"Optimal" speaks of the worst-off knapsack alone.'
    return f'"Optimal" means the most items, and {_COSTS[goal]}.'


def on_imbalance(highest: float, goal: str) -> str:
    """For loads that `balance` left far from even."""
    if goal != "fair" or highest <= _MUCH_HIGHER:
        return ""
    return "--balance evens the loads only after the other goals; --goal even-load puts them first."


def in_lines(goals: list[dict[str, Any]], goal: str, noun: str) -> list[str]:
    """`goals` are the standings of some rows, which `noun` names."""
    if not goals:
        return []
    lines = [meaning(goal), "Each goal is judged given those before it."]
    if proven := [called(standing, goal) for standing in goals if not standing["unproven"]]:
        lines.append(f"Proven in every {noun}: {', '.join(proven)}")
    for standing in goals:
        if rows := standing["unproven"]:
            facts = filter(None, (called(standing, goal), distance(standing, goal)))
            lines.append(f"Not proven in {counted(rows, noun)}: {', '.join(facts)}")
    return lines

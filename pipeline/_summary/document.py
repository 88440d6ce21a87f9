"""The contents of summary.json."""

import json
from operator import attrgetter
from typing import Any

from pipeline._summary.goals import standings
from pipeline._summary.statistics import Counted, histogram, imbalance, placement, split, statistics
from pipeline._summary.tally import SolvedRow, Tally
from pipeline._workflows.settings import Settings

FORMAT_VERSION = 1
_COSTS = ("cost", "lower_bound")
GROUPINGS = {
    "by_algorithm": ("algorithm",),
    "by_equal_capacity": ("equal_capacity",),
    "by_k": ("k",),
    "by_case": ("algorithm", "equal_capacity", "k"),
}


def summarise(tally: Tally, settings: dict[str, Any], unreadable: dict[str, str]) -> dict[str, Any]:
    with_k: Counted = list(tally.outcomes.items())
    outcomes = with_k + list(tally.levels.items())
    return {
        "format_version": FORMAT_VERSION,
        "instances": tally.instances,
        "optimal": tally.optimal,
        "approximate": tally.approximate,
        "invalid": tally.invalid,
        "settings": dict(sorted(settings.items())),
        "overall": statistics(outcomes),
        "placement": placement(tally),
        "imbalance": imbalance(tally),
        "goals": _goals(tally, settings),
        "in_use": {name: tally.in_use[name] for name in _COSTS} if tally.in_use else None,
        **{
            name: _groups(with_k if "k" in keys else outcomes, keys)
            for name, keys in GROUPINGS.items()
        },
        "proofs": dict(_commonest(histogram((o.proof, n) for o, n in tally.solved if o.proof))),
        "known_optima": tally.known_optima,
        "contradictions": tally.contradictions,
        "contradiction_examples": list(map(_example, tally.contradicted)),
        "worst_certified": list(map(_example, tally.worst_certified)),
        "worst_true": list(map(_example, tally.worst_true)),
        "invalid_causes": [
            {"cause": cause, "count": n, "examples": [r._asdict() for r in tally.rejected[cause]]}
            for cause, n in _commonest(tally.causes)
        ],
        "unreadable": [{"source": name, "cause": why} for name, why in sorted(unreadable.items())],
    }


def to_json(summary: dict[str, Any]) -> bytes:
    """One line a field, and one line an element of a list, which suits grep and diff."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def layout(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
        return encode(value)

    fields = ",\n".join(f"  {encode(name)}: {layout(value)}" for name, value in summary.items())
    return f"{{\n{fields}\n}}\n".encode()


def _goals(tally: Tally, settings: dict[str, Any]) -> list[dict[str, Any]]:
    """Earlier outputs do not say which goals are proven."""
    if "goal" not in settings:
        return []
    options = Settings.of(settings).options
    return standings(tally.unproven, tally.instances - tally.invalid, options)


def _groups(outcomes: Counted, keys: tuple[str, ...]) -> list[dict[str, Any]]:
    return [
        {key: getattr(members[0][0], key) for key in keys} | statistics(members)
        for _, members in split(outcomes, attrgetter(*keys))
    ]


def _commonest(counts: dict[str, int]) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))


def _example(row: SolvedRow) -> dict[str, Any]:
    return row._asdict() | {"certified_ratio": row.certified_ratio, "true_ratio": row.true_ratio}

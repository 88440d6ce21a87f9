"""How a summary's figures are written, in the terminal and in the report alike."""

from decimal import Decimal
from typing import Any

from pipeline._summary.goals import on_imbalance
from pipeline._wording import NOTHING, shorten


def decimal(ratio: float | None) -> str:
    """Four places, and 1.0000 only for exactly 1."""
    if ratio is None:
        return NOTHING
    return f"{min(ratio, 0.9999) if ratio < 1 else ratio:.4f}"


def percent(part: int, whole: int) -> str:
    """Two places, and 0% or 100% only for none or all."""
    if not whole:
        return NOTHING
    if part in (0, whole):
        return "100%" if part else "0%"
    share = 100 * part / whole
    return "<0.01%" if share < 0.01 else f"{min(share, 99.99):.2f}%"


def share(fraction: float) -> str:
    """A percentage with two digits, however small."""
    return f"{Decimal(f'{100 * fraction:.2g}'):,f}%"


def span(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def flag(equal_capacity: bool) -> str:
    return "equal" if equal_capacity else "unequal"


def goal_of(settings: dict[str, Any]) -> str:
    return str(settings.get("goal", "fair"))


def remarks(summary: dict[str, Any]) -> list[str]:
    """What a reader of the first figures should know of the settings."""
    settings, found = summary["settings"], []
    placed, loads, goal = summary.get("placement"), summary.get("imbalance"), goal_of(settings)
    plans = settings.get("fill") or settings.get("place_all") or goal != "fair"
    if placed and placed["left_out"] and not plans:
        found.append(
            "Items that the value does not need may be left out; --fill packs those that fit."
        )
    if loads:
        found.append(on_imbalance(loads["max"], goal))
    if settings.get("place_all") and summary["approximate"]:
        found.append(
            "The bound is that of packings which may leave items out, so an answer also counts as "
            "approximate where placing more items cost some value."
        )
    return list(filter(None, found))


def describe(settings: dict[str, Any]) -> str:
    """The settings that had an effect."""
    words = [f"{name} {settings[name]}" for name in ("method", "improve") if name in settings]
    if settings.get("improve") == "exact":
        words.append(f"time limit {settings['time_limit']:g} s")
    if settings.get("objective", "count") != "count":
        words.append(f"objective {settings['objective']}")
    if goal_of(settings) != "fair":
        words.append(f"goal {settings['goal']}")
    words += [
        key.replace("_", " ") for key in ("fill", "place_all", "balance") if settings.get(key)
    ]
    words += [f"{key} {settings[key]}" for key in ("knapsacks", "capacity") if settings.get(key)]
    if settings.get("capacities"):
        words.append(f"capacities {shorten(','.join(settings['capacities']), 60)}")
    return ", ".join(words)

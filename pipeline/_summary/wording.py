"""How a summary's figures are written, in the terminal and in the report alike."""

from decimal import Decimal
from typing import Any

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


def describe(settings: dict[str, Any]) -> str:
    """The settings that had an effect."""
    words = [f"{name} {settings[name]}" for name in ("method", "improve") if name in settings]
    if settings.get("improve") == "exact":
        words.append(f"time limit {settings['time_limit']:g} s")
    if settings.get("objective", "count") != "count":
        words.append(f"objective {settings['objective']}")
    words += [
        key.replace("_", " ") for key in ("fill", "place_all", "balance") if settings.get(key)
    ]
    words += [f"{key} {settings[key]}" for key in ("knapsacks", "capacity") if settings.get(key)]
    if settings.get("capacities"):
        words.append(f"capacities {shorten(','.join(settings['capacities']), 60)}")
    return ", ".join(words)

"""The summary as tables for a terminal."""

import textwrap
from collections.abc import Sequence
from typing import Any

from pipeline._summary.goals import in_lines
from pipeline._summary.wording import decimal, describe, flag, goal_of, percent, remarks, share
from pipeline._wording import counted, plain

ROWS = 20
LISTED = 5
_WIDTH = 100

_HEADINGS = ("", "solved", "optimal", "mean", "min", "mean", "min", "rows", "guarantee")
_OVER = {3: "your answers", 5: "algorithm alone"}  # above these columns and the next ones
_KEY = """\
your answers: value / upper_bound. No packing can beat the bound, so 1 is the best possible.
algorithm alone: what it reached before any improvement, over the optimum, where that is known.
guarantee: the least that the algorithm alone can reach."""
_COST_KEY = (
    "your answers: lower_bound / cost. No packing can beat the bound, so 1 is the best possible."
)


def format_summary(summary: dict[str, Any], full: bool = False) -> str:
    """The contents of summary.json, with long lists cut short unless `full`."""
    sections = [_headline(summary)]
    if summary["overall"]["solved"]:
        key = _COST_KEY if _has_cost(summary) else _KEY
        sections += [_groups(summary, full), key.splitlines(), _findings(summary)]
    sections += [_warnings(summary), _invalid(summary, full), _unreadable(summary, full)]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _has_cost(summary: dict[str, Any]) -> bool:
    return goal_of(summary["settings"]) != "fair"


def _headline(summary: dict[str, Any]) -> list[str]:
    proven = percent(summary["optimal"], summary["overall"]["solved"])
    return [
        f"{counted(summary['instances'], 'instance')}: {summary['optimal']:,} optimal"
        + (f" ({proven} of those solved)" if summary["optimal"] else "")
        + f", {summary['approximate']:,} approximate, {summary['invalid']:,} invalid",
        *_plans(summary),
        f"Settings: {describe(summary['settings'])}",
    ]


def _plans(summary: dict[str, Any]) -> list[str]:
    lines = []
    if placed := summary.get("placement"):
        whole = placed["all_placed"]
        lines.append(
            f"Placed everything in {counted(whole, 'instance')} "
            f"({percent(whole, summary['overall']['solved'])}); "
            f"left out {placed['left_out']:,} of {counted(placed['items'], 'item')}"
        )
    if loads := summary.get("imbalance"):
        lines.append(
            f"Highest load over an even share: {share(loads['p50'])} in the median instance, "
            f"{share(loads['max'])} at most"
        )
    if used := summary.get("in_use"):
        lines.append(
            f"Knapsacks in use: {used['cost']:,}, and the bound is {used['lower_bound']:,}"
        )
    sentences = remarks(summary)
    sentences += in_lines(summary.get("goals", []), goal_of(summary["settings"]), "instance")
    return lines + [line for text in sentences for line in textwrap.wrap(text, _WIDTH)]


def _groups(summary: dict[str, Any], full: bool) -> list[str]:
    by_k = summary["by_k"]
    shown = by_k if full else sorted(by_k, key=lambda group: -group["solved"])[:ROWS]
    blocks = [
        [_cells("all", summary["overall"])],
        [_cells(plain(group["algorithm"]), group) for group in summary["by_algorithm"]],
        [_cells(flag(group["equal_capacity"]), group) for group in summary["by_equal_capacity"]],
        [_cells(f"k = {g['k']:,}", g) for g in sorted(shown, key=lambda group: group["k"])],
    ]
    rows: list[Sequence[str]] = [_HEADINGS, *blocks[0]]
    for block in filter(None, blocks[1:]):
        rows += [[""] * len(rows[0]), *block]
    if _has_cost(summary):  # no algorithm's own cost is kept
        rows = [row[: max(_OVER)] for row in rows]
    return _aligned(rows) + _more(len(by_k) - len(shown), "rarer k")


def _cells(label: str, group: dict[str, Any]) -> list[str]:
    certified, true = group["certified_ratio"], group["true_ratio"]
    return [
        label,
        f"{group['solved']:,}",
        percent(group["optimal"], group["solved"]),
        *(decimal(ratio[measure]) for ratio in (certified, true) for measure in ("mean", "min")),
        f"{true['count']:,}",
        decimal(group["guarantee"]),
    ]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    over = ""
    for column, heading in _OVER.items():
        if column <= len(widths):
            over = over.ljust(first + sum(widths[: column - 1]) + 2 * column) + heading
    lines = ("  ".join([label.ljust(first), *map(str.rjust, row, widths)]) for label, *row in rows)
    return [over, *map(str.rstrip, lines)]


def _findings(summary: dict[str, Any]) -> list[str]:
    overall = summary["overall"]
    certified = overall["certified_ratio"]
    gaps = [f"{gap} in {count:,}" for gap, count in overall["gap"].items()]
    findings = {
        "Percentiles": ", ".join(
            f"{name} {decimal(certified[name])}" for name in ("p01", "p05", "p25", "p50")
        )
        + " (your answers)",
        "Gap to bound": ", ".join(gaps[:LISTED] + ["..."] * (len(gaps) > LISTED)),
        "Proofs": ", ".join(f"{plain(proof)} {n:,}" for proof, n in summary["proofs"].items()),
    }
    if overall["improved"]:
        findings["Improvement"] = (
            f"raised {counted(overall['improved'], 'value')}, and the mean ratio from "
            f"{decimal(overall['base_ratio']['mean'])} to {decimal(certified['mean'])}"
        )
    if summary["known_optima"]:
        findings["Known optima"] = (
            f"{summary['known_optima']:,} given, {summary['contradictions']:,} contradicted"
        )
    return [f"{name + ':':<14}{finding}" for name, finding in findings.items() if finding]


def _warnings(summary: dict[str, Any]) -> list[str]:
    lines = []
    if below := summary["overall"]["below_guarantee"]:
        lines.append(f"Below the guarantee: {counted(below, 'row')}")
    if summary["contradictions"]:
        lines.append(f"Contradictions of known_optimum: {summary['contradictions']:,}")
        lines += [
            f"  {_place(row)}: known_optimum {row['known_optimum']}, "
            f"but value {row['value']} and upper bound {row['upper_bound']}"
            for row in summary["contradiction_examples"][:LISTED]
        ]
    return lines


def _invalid(summary: dict[str, Any], full: bool) -> list[str]:
    causes = summary["invalid_causes"]
    shown = causes if full else causes[:ROWS]
    lines = [f"Invalid rows: {summary['invalid']:,}"] if causes else []
    for cause in shown:
        lines.append(f"  {plain(cause['cause'])}: {cause['count']:,}")
        examples = cause["examples"] if full else cause["examples"][:1]
        lines += [f"    {_place(row)}: {plain(row['error'], 240)}" for row in examples]
    return lines + _more(len(causes) - len(shown), "rarer causes")


def _unreadable(summary: dict[str, Any], full: bool) -> list[str]:
    files = summary["unreadable"]
    shown = files if full else files[:LISTED]
    lines = [f"Unreadable files: {len(files):,}"] if files else []
    lines += [f"  {plain(file['source'])}: {plain(file['cause'], 240)}" for file in shown]
    return lines + _more(len(files) - len(shown), "more")


def _place(row: dict[str, Any]) -> str:
    return f"{plain(row['source'])} row {row['row']} ({plain(row['instance_id'])})"


def _more(hidden: int, what: str) -> list[str]:
    return [f"... and {hidden:,} {what}; `cardfair summary --full` lists all"] if hidden else []

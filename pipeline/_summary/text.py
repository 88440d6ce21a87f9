"""The summary as tables for a terminal."""

from collections.abc import Sequence
from typing import Any

from pipeline._summary.wording import decimal, describe, flag, percent
from pipeline._wording import counted, plain

ROWS = 20
LISTED = 5

_HEADINGS = (
    ("", "", "proven", "certified", "", "true", "", "", ""),
    ("", "solved", "optimal", "mean", "min", "mean", "min", "rows", "guarantee"),
)
_KEY = """\
certified: value / upper_bound, over all solved rows.
true: base_value / optimum, over the rows whose optimum is proven or given.
guarantee: the least true ratio that the dispatched algorithms can have."""


def format_summary(summary: dict[str, Any], full: bool = False) -> str:
    """The contents of summary.json, with long lists cut short unless `full`."""
    sections = [_headline(summary)]
    if summary["overall"]["solved"]:
        sections += [_groups(summary, full), _KEY.splitlines(), _findings(summary)]
    sections += [_warnings(summary), _invalid(summary, full), _unreadable(summary, full)]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _headline(summary: dict[str, Any]) -> list[str]:
    share = percent(summary["optimal"], summary["overall"]["solved"])
    return [
        f"{counted(summary['instances'], 'instance')}: {summary['optimal']:,} optimal"
        + (f" ({share} of those solved)" if summary["optimal"] else "")
        + f", {summary['approximate']:,} approximate, {summary['invalid']:,} invalid",
        f"Settings: {describe(summary['settings'])}",
    ]


def _groups(summary: dict[str, Any], full: bool) -> list[str]:
    by_k = summary["by_k"]
    shown = by_k if full else sorted(by_k, key=lambda group: -group["solved"])[:ROWS]
    blocks = [
        [_cells("all", summary["overall"])],
        [_cells(plain(group["algorithm"]), group) for group in summary["by_algorithm"]],
        [_cells(flag(group["equal_capacity"]), group) for group in summary["by_equal_capacity"]],
        [_cells(f"k = {g['k']:,}", g) for g in sorted(shown, key=lambda group: group["k"])],
    ]
    rows: list[Sequence[str]] = [*_HEADINGS, *blocks[0]]
    for block in blocks[1:]:
        rows += [[""] * len(rows[0]), *block]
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
    return [
        "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for label, *cells in rows
    ]


def _findings(summary: dict[str, Any]) -> list[str]:
    overall = summary["overall"]
    certified = overall["certified_ratio"]
    gaps = [f"{gap} in {count:,}" for gap, count in overall["gap"].items()]
    findings = {
        "Percentiles": ", ".join(
            f"{name} {decimal(certified[name])}" for name in ("p01", "p05", "p25", "p50")
        )
        + " (certified)",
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

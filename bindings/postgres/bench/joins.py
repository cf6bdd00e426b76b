"""Prints the tables on joins of docs/postgres.md, for the loaded schemas: joins.py FOLDER..."""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from true_rows import Query

LIMIT_S = 120
# A plan that is faster than this is run three times, and the least time counts.
QUICK_S = 2
SERIAL = "SET max_parallel_workers_per_gather = 0;"
STOCK, OURS = SERIAL + "SET cardindex.enabled = off;", SERIAL

# Queries with their true counts.
Cases = list[tuple[str, int]]


def psql(database: str, script: str) -> list[str]:
    """The values that a script prints."""
    done = subprocess.run(
        ["psql", "-XqAt0", "-vON_ERROR_STOP=1", database], input=script, capture_output=True, text=True, check=False
    )
    if "statement timeout" in done.stderr:
        raise TimeoutError
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout.split("\0")[:-1]


def explain(database: str, setting: str, queries: list[str]) -> list[dict[str, Any]]:
    """Each query's plan, in a session whose caches are warm."""
    script = "".join(f"EXPLAIN (FORMAT JSON, SUMMARY) {query.replace('COUNT(*)', '1', 1)};\n" for query in queries)
    return [json.loads(plan)[0] for plan in psql(database, setting + script * 2)[len(queries) :]]


def print_estimates(database: str, group: str, cases: Cases) -> None:
    queries, figures, times = [query for query, _ in cases], [], []
    # The two take turns, so that they share the machine's noise.
    rounds = [[explain(database, setting, queries) for setting in (STOCK, OURS)] for _ in range(3)]
    for runs in zip(*rounds):
        ratios = [max(plan["Plan"]["Plan Rows"], 1) / max(true, 1) for plan, (_, true) in zip(runs[0], cases)]
        errors = sorted(max(ratio, 1 / ratio) for ratio in ratios)
        chosen = [errors[min(int(len(errors) * share), len(errors) - 1)] for share in (0.5, 0.95, 1)]
        figures.append(" / ".join(f"{error:,.{2 if error < 100 else 0}f}" for error in chosen))
        times.append(sum(min(plan["Planning Time"] for plan in plans) for plans in zip(*runs)) / len(cases))
    cells = [database, group, len(cases), *figures, *(f"{time:.2f}" for time in times), f"{times[1] / times[0]:.1f}"]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def seconds(database: str, setting: str, query: str, true: int) -> float:
    """The server's time to plan and run a query, once the session has opened its models."""
    clock = "SELECT extract(epoch FROM clock_timestamp());"
    script = f"{setting} SET statement_timeout = '{LIMIT_S}s'; EXPLAIN {query}; {clock} {query}; {clock}"
    try:
        start, count, end = psql(database, script)[-3:]
    except TimeoutError:
        return LIMIT_S
    if int(count) != true:
        sys.exit(f"{query} gave {count}, not {true}")
    return float(end) - float(start)


def run_times(database: str, query: str, true: int) -> tuple[list[float], bool]:
    """The times under the three estimates. A plan that two of them share is timed once, so that noise cannot part them."""
    rows = "".join(psql(database, SERIAL + ";\n".join(Query(query).counts())))
    settings = [STOCK, OURS, f"{OURS} SET bench.true_rows = '{rows}';"]
    plans = [str(psql(database, f"{setting} EXPLAIN (COSTS OFF) {query}")) for setting in settings]
    times: dict[str, float] = {}
    for _ in range(3):
        for plan, setting in dict(zip(plans, settings)).items():
            if times.get(plan, 0) < QUICK_S:
                times[plan] = min(times.get(plan, LIMIT_S), seconds(database, setting, query, true))
    return [times[plan] for plan in plans], plans[0] == plans[1]


def print_times(label: str, times: list[float], is_same: bool = False) -> None:
    stock, ours, _ = times
    change = f"{stock / ours:.2f} times faster" if ours < stock else f"**{ours / stock:.2f} times slower**"
    cells = [f"{'over ' * (time == LIMIT_S)}{time * 1000:,.0f}" for time in times]
    print("|", " | ".join([label, *cells, "Same plan" if is_same else change]), "|", flush=True)


def print_runs(database: str, cases: Cases) -> None:
    print(f"\n| Query of {database} | Tables | Rows | Stock, ms | CardIndex, ms | True rows, ms | CardIndex to stock |")
    print("|--:|--:|--:|--:|--:|--:|---|")
    totals = [0.0, 0.0, 0.0]
    for number, (query, true) in enumerate(cases, 1):
        times, is_same = run_times(database, query, true)
        totals = [total + time for total, time in zip(totals, times)]
        print_times(f"{number} | {len(Query(query).tables)} | {true:,}", times, is_same)
    print_times("All | |", totals)


def main() -> None:
    schemas: dict[str, defaultdict[str, Cases]] = {}
    for folder in map(Path, sys.argv[1:]):
        groups = schemas[folder.name] = defaultdict(list)
        for group, true, query in (line.split("\t") for line in (folder / "queries.tsv").read_text().splitlines()):
            groups[group].append((query.rstrip("; "), int(true)))
    print("| Schema | Group | Queries | Stock | CardIndex | Stock, ms | CardIndex, ms | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for database, groups in schemas.items():
        for group, cases in groups.items():
            print_estimates(database, group, cases)
    for database, groups in schemas.items():
        if "queries" in groups:
            print_runs(database, groups["queries"])


main()

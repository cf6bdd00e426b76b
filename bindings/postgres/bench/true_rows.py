"""Counts the rows of every connected set of a query's relations, for true_rows.c."""

import re
from collections.abc import Iterator

TOKEN = re.compile(r"'[^']*'|[()]|\bBETWEEN\b|\bAND\b", re.IGNORECASE)
EQUALITY = re.compile(r"(\w+)\.(\w+)\s*=\s*([a-z_]\w*)\.(\w+)", re.IGNORECASE)

# Columns that are equal, each an alias and a name.
Columns = set[tuple[str, str]]


def conjuncts(condition: str) -> Iterator[str]:
    start, depth, in_between = 0, 0, False
    for token in TOKEN.finditer(condition):
        word = token[0].upper()
        depth += (word == "(") - (word == ")")
        if depth == 0 and word == "AND" and not in_between:
            yield condition[start : token.start()].strip()
            start = token.end()
        if depth == 0 and word in ("AND", "BETWEEN"):
            in_between = word == "BETWEEN"
    yield condition[start:].strip()


class Query:
    """A SELECT ... FROM a AS x, b AS y WHERE ..., whose conditions each equate two columns or filter one relation."""

    def __init__(self, text: str) -> None:
        parts = re.fullmatch(r".*?\bFROM\b(.*?)\bWHERE\b(.*)", text, re.IGNORECASE)
        if not parts:
            raise ValueError(f"{text} has no FROM and WHERE")
        tables, condition = parts.groups()
        self.tables = {table.split()[-1]: table for table in tables.split(",")}
        self.filters = {alias: ["true"] for alias in self.tables}
        self.classes: list[Columns] = []
        for part in conjuncts(condition):
            if equality := EQUALITY.fullmatch(part):
                columns = {(equality[1], equality[2].lower()), (equality[3], equality[4].lower())}
                met = [own for own in self.classes if own & columns]
                self.classes = [own for own in self.classes if own not in met] + [columns.union(*met)]
            else:
                alias = next(name for name in re.findall(r"(\w+)\.", part) if name in self.tables)
                self.filters[alias].append(part)

    def weights(self, alias: str, key: str, classes: list[Columns], reached: list[str]) -> str:
        """SQL for the rows of the tree below a relation, by a key of its own. It never forms the join."""
        reached.append(alias)
        own = [columns for columns in classes if alias in dict(columns)]
        classes[:] = [columns for columns in classes if columns not in own]
        joins, factors = "", ["1::numeric"]
        for columns in own:
            for other, column in sorted(columns - {(alias, dict(columns)[alias])}):
                below = self.weights(other, f"{other}.{column}", classes, reached)
                joins += f" JOIN ({below}) AS {other} ON {other}.key = {alias}.{dict(columns)[alias]}"
                factors.append(f"{other}.weight")
        return (
            f"SELECT {key} AS key, sum({' * '.join(factors)}) AS weight FROM {self.tables[alias]}{joins} "
            f"WHERE {' AND '.join(self.filters[alias])} GROUP BY 1"
        )

    def counts(self) -> Iterator[str]:
        """SQL for each set that is a tree. Any other keeps its estimate."""
        for subset in range(1, 1 << len(self.tables)):
            aliases = [alias for place, alias in enumerate(self.tables) if subset >> place & 1]
            classes = [{column for column in own if column[0] in aliases} for own in self.classes]
            reached: list[str] = []
            sql = self.weights(aliases[0], "0 + 0", [own for own in classes if len(own) > 1], reached)
            if sorted(reached) == sorted(aliases):
                yield f"SELECT ' {subset}=' || coalesce(sum(weight), 0) FROM ({sql}) AS tree"

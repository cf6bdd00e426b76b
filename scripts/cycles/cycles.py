"""Fails if the modules of a crate import each other in a cycle.

    cycles.py SOURCE_FOLDER...

The files and subfolders of each folder must have an order in which imports point one way. A subfolder counts as one
module, and `mod.rs` as one more file. An import is a `use` or a path in code, and leads through re-exports to the file
that defines the name. Re-exporting from one's own folder is no import, and test modules are left out.

It reads names and not types, so it does not see a call of a method that some other file adds to a type.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

Name = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | \b[bc]?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.[^']*|[^'\\])'""",
    re.DOTALL | re.VERBOSE,
)
INLINE_MODULE = re.compile(r"(#\[cfg\(test\)\]\s*)?(?:pub\S*\s+)?\bmod\s+\w+\s*\{")
VISIBILITY = re.compile(r"\bpub\s*\((?:crate|super|self|in [\w:]+)\)")
USE = re.compile(r"(\bpub\s+)?\buse\s+([\w:{},*\s]+);")
DEFINITION = re.compile(r"\b(?:struct|enum|union|trait|type|fn|const|static|macro_rules!)\s+(?=(\w+))")
PATH = re.compile(r"(?<!\w)(?<!::)(?<![^.]\.)\w+(?:::\w+)*")


@dataclass
class Module:
    """What one file defines and names."""

    file: Path
    defined: set[str] = field(default_factory=set)
    # Each `use`: its path, the name that it binds or "*", and whether it is a re-export.
    uses: list[tuple[Name, str, bool]] = field(default_factory=list)
    paths: set[Name] = field(default_factory=set)


def flatten(code: str) -> str:
    """Drops inline test modules, and merges other inline modules into their file."""
    while found := INLINE_MODULE.search(code):
        end, depth = found.end(), 1
        while depth:
            depth += {"{": 1, "}": -1}.get(code[end], 0)
            end += 1
        body = re.sub(r"(?<!::)\bsuper::", "self::", flatten(code[found.end() : end - 1]))
        code = code[: found.start()] + ("" if found[1] else body) + code[end:]
    return code


def expand(tree: str) -> Iterator[tuple[Name, str]]:
    """The paths in a `use` tree, each with the name that it binds."""
    prefixes: list[Name] = [()]
    for words, mark in re.findall(r"([^{},]*)([{},])", tree + ","):
        text, _, alias = words.partition(" as ")
        path = prefixes[-1] + tuple(re.findall(r"\w+|\*", text))
        if mark == "{":
            prefixes.append(path)
            continue
        if text.strip():
            name = [part for part in path if part != "self"][-1]
            yield (path[:-1] if path[-1] in ("self", "*") else path), alias.strip() or name
        if mark == "}":
            prefixes.pop()


def parse(file: Path) -> Module:
    code = flatten(VISIBILITY.sub("pub", COMMENT_OR_LITERAL.sub(" ", file.read_text(encoding="utf-8"))))
    return Module(
        file,
        defined=set(DEFINITION.findall(code)),
        uses=[(path, name, bool(public)) for public, tree in USE.findall(code) for path, name in expand(tree)],
        paths={tuple(path.split("::")) for path in PATH.findall(USE.sub(" ", code))},
    )


class Crate:
    def __init__(self, folder: Path) -> None:
        root = "lib" if (folder / "lib.rs").exists() else "main"
        self.modules: dict[Name, Module] = {(): parse(folder / f"{root}.rs")}
        for file in sorted(folder.rglob("*.rs")):
            name = file.relative_to(folder).with_suffix("").parts
            if name != (root,) and name[-1] != "tests":
                self.modules[name[:-1] if name[-1] == "mod" else name] = parse(file)

    def resolve(self, at: Name, path: Name, seen: frozenset[tuple[Name, str]] = frozenset()) -> Name | None:
        """The module that a path in module `at` names, or that defines it. `None` where it is not this crate's."""
        if not path:
            return at
        head, rest = path[0], path[1:]
        inner = {"crate": (), "self": at, "super": at[:-1]}.get(head, (*at, head))
        if inner in self.modules:
            found = self.resolve(inner, rest, seen)
            return inner if found is None else found
        if head in self.modules[at].defined:
            return at
        if (at, head) not in seen:
            for used, name, _ in self.modules[at].uses:
                found = None
                if name == head:
                    found = self.resolve(at, used + rest, seen | {(at, head)})
                elif name == "*" and (within := self.resolve(at, used, seen | {(at, head)})) is not None:
                    found = self.resolve(within, path, seen | {(at, head)})
                if found is not None:
                    return found
        return None

    def is_lone_module(self, at: Name, path: Name) -> bool:
        """Whether a path in code is one word that names a module, and so is a variable or a `mod` declaration."""
        found = self.resolve(at, path) or ()
        return len(path) == 1 and (path[0] in ("crate", "super") or found[-1:] == path)

    def imports(self) -> Iterator[tuple[Name, Name, Name]]:
        """Each import: the module that makes it, the module that it leads to, and its path."""
        for at, module in self.modules.items():
            named = [(path, public) for path, _, public in module.uses]
            named += [(path, False) for path in sorted(module.paths) if not self.is_lone_module(at, path)]
            for path, is_export in named:
                to = self.resolve(at, path)
                if to is not None and to != at and not (is_export and to[: len(at)] == at):
                    yield at, to, path

    def cycles(self) -> Iterator[list[str]]:
        """One cycle from each folder that has any, as the imports that make it."""
        folders: defaultdict[Name, defaultdict[Name, dict[Name, str]]] = defaultdict(lambda: defaultdict(dict))
        for at, to, path in self.imports():
            depth = next(depth for depth in range(len(at) + 1) if at[: depth + 1] != to[: depth + 1])
            evidence = f"{self.modules[at].file} imports {'::'.join(path)} from {self.modules[to].file}"
            folders[at[:depth]][at[: depth + 1]].setdefault(to[: depth + 1], evidence)
        for graph in folders.values():
            try:
                TopologicalSorter(graph).prepare()
            except CycleError as error:
                ring = error.args[1][::-1]
                yield [graph[at][to] for at, to in pairwise(ring)]


def main(folders: list[str]) -> int:
    if not folders:
        sys.exit(__doc__)
    cycles = [cycle for folder in folders for cycle in Crate(Path(folder)).cycles()]
    for cycle in cycles:
        print("import cycle:", *cycle, sep="\n  ", file=sys.stderr)
    return 1 if cycles else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

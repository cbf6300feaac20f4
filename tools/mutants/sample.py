"""One-token changes to the exported estimators, made with Cosmic Ray's operators."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.plugins import get_operator

from tools.book import ROOT

PACKAGE = ROOT / "causal_thesis"
#: The folders that compute estimates, with the folders inside them.
ESTIMATORS = [
    "core/linalg",
    "core/smoothing",
    "dags",
    "foundations",
    "generalization",
    "iv",
    "timeseries",
    "trees",
]
#: Inner folders of these names only read input, run studies or serve the theory pages.
NOT_ESTIMATORS = {"data", "experiments", "formula", "theory"}
#: Plausible slips only. Cosmic Ray would also turn + into <<, which any run catches.
SLIPS = {
    "ReplaceBinaryOperator": ["Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul"],
    "ReplaceComparisonOperator": ["Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "Eq_NotEq", "NotEq_Eq"],
    "ReplaceUnaryOperator": ["Delete_USub"],
}
OPERATORS = [
    get_operator(f"core/{name}")()
    for name in ["NumberReplacer", *(f"{kind}_{slip}" for kind in SLIPS for slip in SLIPS[kind])]
]


@dataclass(frozen=True)
class Mutant:
    """A change to one token of a `module`. Its `name` survives edits to other lines."""

    name: str
    module: Path
    position: int
    operator: int
    variant: int

    def apply(self) -> tuple[str, range, str, str]:
        """The new source, the lines of the changed statement, and the changed line before and after."""
        source = (PACKAGE / self.module).read_text(encoding="utf-8")
        tree = parso.parse(source)
        node = list(ast_nodes(tree))[self.position]
        statement = node.search_ancestor("simple_stmt") or node
        lines = range(statement.start_pos[0], statement.end_pos[0] + (statement is node))
        siblings = node.parent.children
        place = next(i for i, sibling in enumerate(siblings) if sibling is node)
        siblings[place] = OPERATORS[self.operator].mutate(node, self.variant)
        changed = tree.get_code()
        pairs = zip(source.splitlines(), changed.splitlines(), strict=False)
        before, after = next((a.strip(), b.strip()) for a, b in pairs if a != b)
        return changed, lines, before, after


def modules() -> list[Path]:
    """The estimators' modules, relative to the package."""
    found = []
    for folder in ESTIMATORS:
        paths = sorted(path.relative_to(PACKAGE) for path in (PACKAGE / folder).rglob("*.py"))
        if not paths:
            raise FileNotFoundError(f"The package has no folder {folder}: update ESTIMATORS.")
        found += [path for path in paths if NOT_ESTIMATORS.isdisjoint(path.parent.parts)]
    return [path for path in found if path.name != "__init__.py"]


def _only_presents(node: parso.tree.NodeOrLeaf) -> bool:
    """Whether a node is part of a plot, a printed summary or the text of a message."""
    while node := node.parent:
        if node.type in ("fstring", "raise_stmt"):
            return True
        if node.type == "funcdef" and any(
            word in node.name.value for word in ("plot", "draw_", "summary", "repr", "__str__")
        ):
            return node.name.value != "summary_graph"
    return False


def _sites(module: Path) -> Iterator[list[Mutant]]:
    """For each token that can be changed, the ways to change it."""
    source, seen = (PACKAGE / module).read_text(encoding="utf-8"), Counter()
    lines = source.splitlines()
    for position, node in enumerate(ast_nodes(parso.parse(source))):
        for number, operator in enumerate(OPERATORS):
            spans = list(operator.mutation_positions(node))
            if spans and not _only_presents(node):
                site = (
                    module.as_posix(),
                    lines[spans[0][0][0] - 1].strip(),
                    type(operator).__name__,
                )
                seen[site] += 1
                yield [
                    Mutant(_digest(*site, seen[site], variant), module, position, number, variant)
                    for variant in range(len(spans))
                ]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


def sample(size: int, seed: int) -> list[Mutant]:
    """Tokens drawn without replacement, each with one change. Ranks are hashes of the names."""
    sites = [ways for module in modules() for ways in _sites(module)]
    sites.sort(key=lambda ways: _digest(seed, "site", ways[0].name))
    return [min(ways, key=lambda way: _digest(seed, way.name)) for ways in sites[:size]]

"""The rows and kinds that the user has given, from which each solve makes its families of columns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.arrays import Bools
from aspprice.base.clock import Clock
from aspprice.base.scip_models import sign_of, with_infinities
from aspprice.data.graph import Graph
from aspprice.kinds.catalog import Catalog
from aspprice.kinds.family import Family, Place, Rows
from aspprice.kinds.oracle import Oracle, OracleColumns
from aspprice.kinds.paths.description import Paths, Routes
from aspprice.kinds.patterns.description import Patterns
from aspprice.kinds.patterns.family import PatternColumns
from aspprice.kinds.search import Search, SearchColumns
from aspprice.kinds.stable_sets.description import ColumnKind, StableKind, resolve_kinds
from aspprice.kinds.stable_sets.family import StableSetColumns
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.transcript import Transcript
from aspprice.kinds.subproblem.description import RecognizedBlock, Subproblem

AnyKind = ColumnKind | Oracle | Paths | Patterns | Routes | Subproblem | RecognizedBlock
#: The family of each kind that is priced on its own. The other kinds share one with all of their class.
FAMILIES: dict[type, Callable[[Any, Place, Rows], Family]] = {Oracle: OracleColumns, Patterns: PatternColumns}


def is_kind(given: object) -> bool:
    return isinstance(given, (AnyKind, *FAMILIES))


class Description:
    """What the user gave to describe the master. `shared` has the keywords that every `ColumnKind` falls back on."""

    def __init__(
        self,
        conflict_graph: Any,
        rows: Any,
        count_rows: list[Any],
        kinds: list[AnyKind] | list[Search],
        shared: ColumnKind,
        transcript: Transcript | None,
        has_callbacks: bool,
        may_recognize: bool,
    ) -> None:
        self._may_recognize = may_recognize
        self.has_callbacks = has_callbacks
        self.kinds = kinds
        self._transcript = transcript
        self._path_kinds: dict[int, list[Any]] = {}
        self._only_sets = all(isinstance(kind, ColumnKind | Search) for kind in kinds)
        graph = _graph(conflict_graph, rows, self._only_sets)
        #: The conflict graph, with a vertex for each other label too.
        self.graph = _padded(graph, [label for label in rows if label not in graph.position])
        #: The labelled constraints, and then the convexity constraints.
        self.constraints = [*(rows[label] for label in self.graph.labels), *count_rows]
        self._places = self._place_kinds()
        shared = replace(shared, vertices=graph.labels) if graph is not self.graph else shared
        self._stable = self._resolve(
            {k: kind.over(shared) for k, kind in enumerate(kinds) if isinstance(kind, ColumnKind)}
        )

    def catalog(self, model: pyscipopt.Model, integer: bool, clock: Clock | None = None) -> Catalog:
        """A solve gives its clock. Any other catalog only checks columns, so it spares itself the decision diagrams."""
        sign = sign_of(model)
        rows = Rows(self.graph.labels, self.graph.position, sign)
        families: list[Family] = [self._stable_sets(sign)] if self._stable else []
        subproblems = []
        for kind, place in zip(self.kinds, self._places):
            if isinstance(kind, Search):
                families.append(SearchColumns(kind, self.graph, place, rows))
            elif isinstance(kind, Subproblem | RecognizedBlock):
                subproblems.append((kind, place))
            else:
                families += [family(kind, place, rows) for own, family in FAMILIES.items() if isinstance(kind, own)]
        if networks := [own for own in zip(self.kinds, self._places) if isinstance(own[0], Paths | Routes)]:
            families.append(self._paths(networks, rows))
        if subproblems:
            from aspprice.kinds.subproblem.families import families_of
            from aspprice.kinds.subproblem.forms.form import Surroundings

            may_be_paths = clock is not None and not networks
            asking = self._may_ask_for_more(model)
            around = Surroundings(asking, integer, self._may_recognize, may_be_paths, self.has_callbacks)
            families += families_of(subproblems, rows, around, clock or Clock())
        return Catalog(rows, families)

    def check_sense(self, sign: int) -> None:
        """The master's sense may be set after the pricer is attached, so this waits for the solve."""
        for k, kind in enumerate(self.kinds):
            if isinstance(kind, Subproblem) and sign > 0 and kind.model.getObjectiveSense() == "maximize":
                raise ValueError(f"the Subproblem of kind {k} maximizes, and the master minimizes")

    def _may_ask_for_more(self, model: pyscipopt.Model) -> Bools:
        """For each row, whether it has a lower side. Columns only add to a count row, so there a side of 0 is none."""
        lower = with_infinities(model, list(map(model.getLhs, self.constraints)))
        is_met = [not model.getConsNVars(row) for row in self.constraints] & (lower <= 0)
        is_met[: self.graph.n] = False
        return np.isfinite(lower) & ~is_met

    def _paths(self, described: list[Any], rows: Rows) -> Family:
        """A large graph takes long to read, so that is done once for each sense of the objective."""
        from aspprice.kinds.paths.family import PathColumns
        from aspprice.kinds.paths.reading import PathReader
        from aspprice.kinds.paths.routes import read_routes

        if rows.sign not in self._path_kinds:
            reader = PathReader(rows)
            self._path_kinds[rows.sign] = [reader.read(*own) for own in described if isinstance(own[0], Paths)]
            if len(self._path_kinds) == 1:
                reader.warn()
        routes = [
            read_routes(kind, rows, place, self.has_callbacks) for kind, place in described if isinstance(kind, Routes)
        ]
        return PathColumns([*self._path_kinds[rows.sign], *routes], rows)

    def _stable_sets(self, sign: int) -> StableSetColumns:
        if sign < 0 and self._has_max_costs:
            raise ValueError("max_costs needs a master that minimizes")
        kinds = self._stable if sign > 0 else [kind.negated() for kind in self._stable]
        return StableSetColumns(StableSets(self.graph, kinds), sign, self._transcript)

    def _resolve(self, described: dict[int, ColumnKind]) -> list[StableKind]:
        kinds = list(described.values())
        self._has_max_costs = any(kind.max_costs is not None for kind in kinds)
        if any(kind.sizes is not None for kind in kinds) and all(kind.capacity is None for kind in kinds):
            raise ValueError("sizes need a capacity")
        resolved = resolve_kinds(self.graph, kinds, self._only_sets) if kinds else []
        return [kind._replace(**self._places[k]._asdict()) for k, kind in zip(described, resolved)]

    def _place_kinds(self) -> list[Place]:
        """Number the convexity constraints. Kinds may share one."""
        common = tuple(range(self.graph.n, len(self.constraints)))
        numbers: dict[int, int] = {}
        places = []
        for k, kind in enumerate(self.kinds):
            own: Iterable[Any] = getattr(kind, "count_rows", ())
            keyed = [(row, row.ptr() if isinstance(row, pyscipopt.Constraint) else id(row)) for row in own]
            if len({key for _, key in keyed}) < len(keyed):
                raise ValueError(f"kind {k} lists a count row twice")
            for row, key in keyed:
                if numbers.setdefault(key, len(self.constraints)) == len(self.constraints):
                    self.constraints.append(row)
            places.append(Place(k, (*common, *(numbers[key] for _, key in keyed))))
        return places


def _graph(conflict_graph: Any, rows: Mapping[Any, Any], has_all_labels: bool) -> Graph:
    if not isinstance(rows, Mapping):
        raise ValueError("rows must be a dict from labels, such as the graph's vertices, to constraints")
    graph = Graph.from_edges(list(rows), np.zeros((0, 2), int)) if conflict_graph is None else Graph.of(conflict_graph)
    for label in rows if has_all_labels else ():
        if label not in graph.position:
            raise ValueError(f"rows has an entry for {label!r}, which is not a vertex of the conflict graph")
    for label in graph.labels:
        if label not in rows:
            raise ValueError(f"vertex {label!r} has no row")
    return graph


def _padded(graph: Graph, labels: list[Any]) -> Graph:
    if not labels:
        return graph
    return Graph(np.pad(graph.indptr, (0, len(labels)), mode="edge"), graph.indices, [*graph.labels, *labels])

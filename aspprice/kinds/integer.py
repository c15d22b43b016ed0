"""Chooses the plugins and the branching rules of an integer master. An LP never loads them, and starts sooner."""

from collections.abc import Sequence
from typing import NamedTuple

from aspprice.colgen.branching.assignment import Assignment
from aspprice.colgen.branching.boxes import BoxRule
from aspprice.colgen.branching.columns import ColumnRule
from aspprice.colgen.branching.ryan_foster import RyanFoster
from aspprice.colgen.branching.strong import StrongBranching
from aspprice.colgen.branching.variables import VariableRule
from aspprice.colgen.centering import Centering
from aspprice.colgen.enumeration.limits import RisingLimits
from aspprice.colgen.enumeration.lists import ListedColumns
from aspprice.colgen.enumeration.tree import TreeRunner
from aspprice.colgen.master import Master
from aspprice.colgen.originals import OriginalVariables
from aspprice.colgen.plugins import Enumerator, Fixer, Heuristic, Plugins, Rule
from aspprice.colgen.primal.covers import Covers
from aspprice.colgen.primal.diving import Diving
from aspprice.colgen.primal.restricted import RestrictedMIP
from aspprice.colgen.primal.rounding import Rounding
from aspprice.kinds.callbacks import Callbacks
from aspprice.kinds.family import Setup, Solvers

_DIVE_COLUMNS = 5000  # The longest list that ends a dive.
_QUIET_WORK = 0.5  # A tree that branches on rows usually ends sooner than a MIP would pay.


class Branching(NamedTuple):
    users_rule: Rule
    strong: StrongBranching
    fixers: Sequence[Fixer]


def plugins(setup: Setup, solvers: Solvers, master: Master, centering: Centering, callbacks: Callbacks) -> Plugins:
    separators = [*[callbacks] * callbacks.separates, *solvers.separators]
    heuristics = _heuristics(setup, solvers, master, centering)
    # Fixing by reduced cost needs a good incumbent. Otherwise the dear heuristics wait for the cuts.
    early = heuristics if any(separator.fixes for separator in separators) else solvers.heuristics
    return Plugins(heuristics, separators, solvers.mergers, _enumerator(setup, solvers, master), early)


def branching(
    setup: Setup, solvers: Solvers, master: Master, originals: Sequence[OriginalVariables], callbacks: Callbacks
) -> Branching:
    """The rules, from the strongest to the last resort."""
    formulation, rules = setup.context.formulation, list(solvers.rules)
    if formulation.single_rows.any():
        rules += [Assignment()] * (len(originals) > 1) + [RyanFoster(solvers.conflicts)]
    boxed = {kind: own for kind, own in enumerate(originals) if own.takes_boxes}
    rules += [VariableRule(originals, formulation), BoxRule(boxed), ColumnRule()]
    return Branching(callbacks, StrongBranching(rules, master), solvers.fixers)


def _heuristics(setup: Setup, solvers: Solvers, master: Master, centering: Centering) -> list[Heuristic]:
    """A tree that branches on columns finds few solutions itself, so it always has the MIP."""
    settings, formulation = setup.settings, setup.context.formulation
    on_rows = formulation.branches_on_rows
    mip = RestrictedMIP(master, _QUIET_WORK * on_rows)
    wanted = settings.primal_heuristics if settings.covers is None else settings.covers
    covers = [Covers(master, solvers.trim)] if wanted and Covers.applies(formulation, solvers.trim) else []
    if settings.primal_heuristics or not setup.context.proves:
        diving = Diving(master, centering.guess, _enumerator_of_dives(setup, master))
        return [*solvers.heuristics, Rounding(), diving, *covers, mip]
    return [*solvers.heuristics, *covers] if on_rows else [*solvers.heuristics, *covers, mip]


def _enumerator(setup: Setup, solvers: Solvers, master: Master) -> Enumerator | None:
    settings = setup.settings
    general = ListedColumns(setup.context, master, TreeRunner(setup.scheduler, settings.branching), settings.sub_mips)
    return RisingLimits([*solvers.methods, general], settings.enumeration) if settings.enumeration else None


def _enumerator_of_dives(setup: Setup, master: Master) -> Enumerator | None:
    most = min(_DIVE_COLUMNS, setup.settings.enumeration)
    method = ListedColumns(setup.context, master, TreeRunner(None, setup.settings.branching), sub_mips=False)
    return RisingLimits([method], most) if most else None

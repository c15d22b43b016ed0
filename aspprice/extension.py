"""What a package that builds on `aspprice` needs besides its public names. `gcp` uses nothing else.

docs/architecture.md describes the groups. Each name is imported on first use.
"""

from typing import TYPE_CHECKING

from aspprice.base.lazy import exports, listing

if TYPE_CHECKING:
    from aspprice.asp.model import ModelSource
    from aspprice.base import bitset, rng, sparse_set, vectors, work
    from aspprice.base.arrays import Array, Bools, Floats, Ints, widen
    from aspprice.base.checks import (
        Rejected,
        cell_numbering,
        check_claims,
        is_finite,
        numbering,
        positions,
        require,
        settings_of,
    )
    from aspprice.base.clock import catching_signals, run_until_expired, surviving_faults
    from aspprice.base.cluster import check_cluster
    from aspprice.base.errors import AmbiguousError, check_choice
    from aspprice.base.jit import inlined, inlined_view, kernel
    from aspprice.base.kernel_cache import use_read_only_caches
    from aspprice.base.limits import MAX_DENSE_VERTICES
    from aspprice.base.names import PRESETS, PROBLEMS, Problem
    from aspprice.base.result import Tracker
    from aspprice.base.rng import next_seed
    from aspprice.base.threads import parallel_map, resolve_threads, scratch, until_interrupted
    from aspprice.base.units import common_unit, integer_sizes
    from aspprice.base.worker import WORKER_ERRORS, Worker, serve
    from aspprice.cli.options import DEFAULT_READING, DEFAULT_SOLVING, Count, GraphReading, Input, Solving
    from aspprice.cli.solving import Command, run
    from aspprice.colgen.rounds import RoundLog, RoundStream, TreeProgress
    from aspprice.io.files import SideOutput, check_writable, parse_json, writing_atomically
    from aspprice.io.graphs.read import ENROLLMENT_FORMATS
    from aspprice.io.tables.table import Table
    from aspprice.io.text import Source, Text, is_number, quoted
    from aspprice.io.writing import format_rows, label_of
    from aspprice.kinds.stable_sets.export import PricingExport
    from aspprice.kinds.stable_sets.transcript import Transcript
    from aspprice.problems.figure import Panel
    from aspprice.problems.networks import PALETTE, draw_matrix, draw_network, is_network
    from aspprice.scip.exchange import Exchange, SharedBest
    from aspprice.scip.restricted import check_model_name, write_model
    from aspprice.search.stable_sets.partition import partition, work_to_aim

__getattr__ = exports(__name__)
__dir__ = listing(__name__)

"""The one table of the result columns. The schema, the inserts and the manual follow from it."""

from math import nan
from typing import NamedTuple


class Column(NamedTuple):
    """One column of the results.

    `source` is the attribute of a `writer.FinishedRun` that fills it. A column without one is not
    kept with the run, and is worked out when the rows are loaded. `usual` stands in where a row
    lacks the column: one from an older release, from the standings or from the user's own frame.
    """

    name: str
    kind: str
    source: str
    meaning: str
    usual: str | float | None = None

    @property
    def sql_name(self) -> str:
        return "set_name" if self.name == "set" else self.name

    @property
    def declaration(self) -> str:
        sql_type = {"str": "TEXT", "float64": "REAL"}.get(self.kind, "INTEGER")
        default = "NULL" if self.usual is None or self.usual is nan else repr(self.usual)
        return f"{self.sql_name} {sql_type} DEFAULT {default}"


TEXT = "str"
REAL = "float64"
WHOLE = "int64"
FLAG = "bool"
DERIVED = ""

LEADING = (
    Column("set", TEXT, "run.instance.set_name", "the network's set or folder", ""),
    Column("instance", TEXT, "run.instance.name", "the network's name"),
    Column("n", WHOLE, DERIVED, "its number of nodes", 0),
    Column("solver", TEXT, "run.solver", "the spec"),
    Column("seed", WHOLE, "run.seed", "the run's seed", 0),
    Column("status", TEXT, "outcome.status", "how the run ended"),
    Column("power", REAL, "outcome.power", "the verified power, or NaN without a tree"),
    Column("reference", REAL, DERIVED, "the least power stored with the network or in the folder"),
    Column("reference_proven", FLAG, DERIVED, "whether the reference is proven optimal", False),
    Column("gap", REAL, DERIVED, "`power / reference - 1`"),
    Column("lower_bound", REAL, "outcome.lower_bound", "the solver's lower bound", nan),
    Column("runtime", REAL, "outcome.runtime", "seconds in the solver, without compiling"),
    Column("message", TEXT, "outcome.message", "why the run ended as it did"),
    Column(
        "optimal",
        FLAG,
        DERIVED,
        "whether the solver's own bound meets its power within 1e-6",
        False,
    ),
    Column("false_bound", FLAG, DERIVED, "the bound was above a known tree, and is dropped"),
    Column("cpu_time", REAL, "outcome.cpu_time", "CPU seconds, with the solver's children"),
)
"""Options, the solvers' numbers and the networks' conditions stand before the trailing ones."""

TRAILING = (
    Column("variant", TEXT, DERIVED, "the variant of the problem; empty for plain broadcast", ""),
    Column("largest_node_power", REAL, "shape.largest_node_power", "the costliest transmission"),
    Column("n_transmitters", REAL, "shape.n_transmitters", "how many nodes transmit"),
    Column("tree_depth", REAL, "shape.tree_depth", "the most hops from the source"),
    Column("reference_bound", REAL, DERIVED, "the best lower bound that is known", nan),
    Column("bound_checked", FLAG, "outcome.bound_checked", "the checker passed the bound", False),
    Column(
        "bound_claimed", FLAG, "outcome.bound_claimed", "it rests on a user's word alone", False
    ),
    Column(
        "reference_stored",
        FLAG,
        DERIVED,
        "the network came with a reference, or was certified",
        True,
    ),
    Column("reference_checked", FLAG, DERIVED, "the checker passed `reference_bound`", False),
    Column("ignored_rules", FLAG, "run.ignored_rules", "the solver does not know the rules", False),
    Column("read_reference", FLAG, "outcome.read_reference", "it looked at the answer", False),
    Column("timed_here", FLAG, "outcome.timed_here", "False for standings and imports", True),
    Column(
        "calibrated_runtime", REAL, "outcome.calibrated", "seconds on the standings' machine", nan
    ),
    Column("peak_memory", REAL, "outcome.peak_memory", "bytes, with Python and any children"),
    Column("cut_short", FLAG, "outcome.cut_short", "the time limit ended its work", False),
    Column(
        "record", FLAG, DERIVED, "the tree is better than the one stored with its network", False
    ),
    Column("category", TEXT, "run.category", "the kind of method, if the solver names one", ""),
    Column("time_limit", REAL, "limits.seconds", "seconds, or NaN for no limit", nan),
    Column("memory_limit", REAL, "limits.memory", "bytes, or NaN for no limit"),
    Column("threads", WHOLE, "limits.threads", "how many threads the run could use"),
    Column("digest", TEXT, "run.instance.digest", "a hash of the network"),
    Column("layout", TEXT, DERIVED, "a hash of the nodes' places alone"),
    Column("configuration", TEXT, DERIVED, "the spec's stages, and a hash of all their options"),
    Column("code", TEXT, "run.code", "a hash of the solver's code"),
    Column("host", TEXT, "outcome.host", "the machine"),
    Column("finished", REAL, "outcome.finished", "when the run ended"),
    Column("session", WHOLE, "session", "the row of `load_provenance` with the command"),
    Column("id", WHOLE, DERIVED, "the row's number in the store"),
    Column("traceback", TEXT, "outcome.traceback", "the solver's exception", ""),
    Column("output", TEXT, "outcome.output", "the first and last 4 kB that it printed", ""),
)

COLUMNS = (*LEADING, *TRAILING)
CONDITIONS = ("generator", "alpha", "side", "shadowing", "max_power", "node_data")
"""Rows are averaged only where they agree in these and in `variant`, which holds the rules."""
IN_THE_VARIANT = ("destinations", "fixed_cost", "radio")
"""These conditions, like the rules' options, are columns of what `variant` says in words."""
KEPT = tuple(column for column in COLUMNS if column.source)
"""The columns that the store keeps with each run."""

LOADED = {column.name: column.kind for column in KEPT} | {"id": WHOLE, "options": TEXT}
"""The types of what is read from the store for each run."""

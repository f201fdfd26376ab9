"""A two-stage linear program as its author states it."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from riskopt.errors import InputError
from riskopt.planning.two_stage.arrays import NONE, Core, Program, ScenarioProgram
from riskopt.planning.two_stage.blocks import AnyBlock, checked_vector, laws_of
from riskopt.planning.two_stage.laws import Law, Outcomes, combined
from riskopt.wording import quoted

MAX_SCENARIOS = 1_000_000
MAX_VALUES = 50_000_000
_SENSES = ("<=", ">=", "=")


@dataclass(frozen=True, eq=False)
class Stage:
    """The variables of one stage and the rows that it adds: ``matrix @ x (senses) rhs``.

    Attributes
    ----------
    cost
        The cost of each variable, to be minimised.
    matrix
        Rows by variables, dense or sparse; None if the stage has no rows.
    senses
        ``"<="``, ``">="`` or ``"="``, one for all the rows or one for each.
    ranges
        How far an inequality's row may be from its right-hand side.
    lower, upper
        The bounds of the variables.
    names, row_names
        The names of the variables, and of the rows in messages; by default their positions.
    """

    cost: ArrayLike
    matrix: Any = None
    senses: str | Sequence[str] = "<="
    rhs: ArrayLike = 0.0
    _: KW_ONLY
    ranges: ArrayLike = math.inf
    lower: ArrayLike = 0.0
    upper: ArrayLike = math.inf
    names: Sequence[str] | None = None
    row_names: Sequence[str] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class TwoStageProblem:
    """Minimise ``constant + first.cost @ x + E[second.cost @ y]``, with y chosen after the draw.

    The rows of the second stage are ``technology @ x + second.matrix @ y (senses) rhs``. A
    scenario takes one outcome from each of the `blocks`; they are listed with the last block
    changing fastest. `notes` are passed on to the result.
    """

    first: Stage
    second: Stage
    technology: Any
    blocks: Sequence[AnyBlock] = ()
    _: KW_ONLY
    constant: float = 0.0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._checked  # noqa: B018 (a fault is reported where the problem is built)

    def __repr__(self) -> str:
        core = self._checked[0]
        first, second = ("{:,} rows x {:,} columns".format(*s.matrix.shape) for s in core[:2])
        return f"TwoStageProblem({first}, then {second}, {scenario_words(self)})"

    @property
    def scenario_count(self) -> float:
        """A whole number, or infinity unless every block lists its outcomes."""
        counts = [len(law.values) for law in self._checked[1] if isinstance(law, Outcomes)]
        return math.prod(counts) if len(counts) == len(self._checked[1]) else math.inf

    @cached_property
    def _checked(self) -> tuple[Core, list[Law]]:
        first, second = _program(self.first, "first"), _program(self.second, "second")
        height, early, late = len(second.rhs), len(first.cost), len(second.cost)
        if not height:
            raise InputError("The second stage has no rows, so the stages are not linked.")
        technology = _matrix(self.technology, "technology matrix", early)
        if technology.shape[0] != height:
            raise InputError(
                f"The technology matrix has {technology.shape[0]} rows, and the second stage "
                f"{height}. Give it one for each."
            )
        places: dict[tuple[int, int], None] = {}
        laws = [law for one in self.blocks for law in laws_of(one, places, height, early, late)]
        rows, columns = np.array(list(places), dtype=np.intp).reshape(-1, 2).T
        constant = float(checked_vector(self.constant, 1, "constant")[0])
        return Core(first, second, technology, constant, rows, columns), laws


def parts(problem: TwoStageProblem) -> tuple[Core, list[Law]]:
    """Return the checked arrays of `problem`."""
    if not isinstance(problem, TwoStageProblem):
        raise InputError(
            f"The problem must be a TwoStageProblem, not {type(problem).__name__}. To read one "
            "from files, use read_smps."
        )
    return problem._checked


def scenario_words(problem: TwoStageProblem) -> str:
    count = problem.scenario_count
    return "infinitely many scenarios" if count == math.inf else f"{count:,} scenarios"


def entry_name(problem: TwoStageProblem, entry: int) -> str:
    """Say which random entry is at a position."""
    core, first, second = parts(problem)[0], problem.first, problem.second
    row, column, early = core.rows[entry], core.columns[entry], len(core.first.cost)

    def named(names: Sequence[str] | None, at: int) -> str:
        return str(at) if names is None else quoted(list(names)[at])

    if column == NONE:
        return f"the right-hand side of row {named(second.row_names, row)}"
    if column < early:
        variable = f"first-stage variable {named(first.names, column)}"
    else:
        variable = f"second-stage variable {named(second.names, column - early)}"
    if row == NONE:
        return f"the cost of {variable}"
    return f"the entry of {variable} in row {named(second.row_names, row)}"


def can_list(problem: TwoStageProblem) -> bool:
    count = problem.scenario_count
    return count <= MAX_SCENARIOS and count * len(parts(problem)[0].rows) <= MAX_VALUES


def listed(problem: TwoStageProblem) -> ScenarioProgram:
    """Return the problem with every scenario written out."""
    core, laws = parts(problem)
    if not can_list(problem):
        raise InputError(
            f"There are {scenario_words(problem)} of {len(core.rows):,} random entries, "
            f"and at most {MAX_SCENARIOS:,} scenarios and {MAX_VALUES:,} values can be listed. "
            "Solve it by sampling."
        )
    return ScenarioProgram(core, *combined([law for law in laws if isinstance(law, Outcomes)]))


def _matrix(values: Any, name: str, width: int) -> sparse.csr_array:
    try:
        matrix = sparse.csr_array((0, width) if values is None else values, dtype=float, copy=True)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be a table of numbers, rows by variables.") from None
    if matrix.ndim != 2 or matrix.shape[1] != width:
        raise InputError(f"The {name} must have {width} columns, not the shape {matrix.shape}.")
    if not np.isfinite(matrix.data).all():
        raise InputError(f"The {name} has an entry that is missing or infinite.")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _program(stage: Stage, name: str) -> Program:
    cost = checked_vector(stage.cost, None, f"{name} stage's cost")
    matrix = _matrix(stage.matrix, f"{name} stage's matrix", len(cost))
    height, width = matrix.shape
    senses = [stage.senses] * height if isinstance(stage.senses, str) else list(stage.senses)
    if len(senses) != height or not set(senses) <= set(_SENSES):
        raise InputError(
            f"The {name} stage needs one sense, or one for each of its {height} rows, from "
            f"{', '.join(map(repr, _SENSES))}."
        )
    ranges = checked_vector(stage.ranges, height, f"{name} stage's ranges", math.inf)
    if (ranges < 0).any():
        raise InputError(f"The {name} stage's ranges are widths, so they cannot be negative.")
    if stage.names is not None and not len(set(stage.names)) == len(stage.names) == width:
        raise InputError(f"The {name} stage needs {width} different names, one for each variable.")
    if stage.row_names is not None and len(stage.row_names) != height:
        raise InputError(f"The {name} stage needs {height} row names, one for each row.")
    return Program(
        cost,
        matrix,
        checked_vector(stage.rhs, height, f"{name} stage's rhs"),
        np.where([sense == "<=" for sense in senses], -ranges, 0.0),
        np.where([sense == ">=" for sense in senses], ranges, 0.0),
        checked_vector(stage.lower, width, f"{name} stage's lower bounds", -math.inf),
        checked_vector(stage.upper, width, f"{name} stage's upper bounds", math.inf),
    )

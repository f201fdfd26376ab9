"""A two-stage linear program as its author states it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from riskopt.errors import InputError
from riskopt.planning.two_stage.arrays import NONE, Core, Program, ScenarioProgram
from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices

MAX_SCENARIOS = 1_000_000
MAX_VALUES = 50_000_000
ROUNDED_SUM = 0.005
"""How far from 1 probabilities may sum. They are used as written."""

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
    names
        The variables' names; by default their positions.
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


@dataclass(frozen=True, eq=False)
class Block:
    """Entries of the second stage that vary together, independently of every other block.

    Each mapping gives an entry's value in each outcome, which replaces the one in the stage.
    Rows and columns count from 0 within their stage.

    Attributes
    ----------
    probabilities
        One for each outcome, all positive.
    rhs, cost
        By row, and by second-stage column.
    technology, recourse
        By row and first-stage column, and by row and second-stage column.
    """

    probabilities: ArrayLike
    _: KW_ONLY
    rhs: Mapping[int, ArrayLike] = field(default_factory=dict)
    cost: Mapping[int, ArrayLike] = field(default_factory=dict)
    technology: Mapping[tuple[int, int], ArrayLike] = field(default_factory=dict)
    recourse: Mapping[tuple[int, int], ArrayLike] = field(default_factory=dict)


class Outcomes(NamedTuple):
    """A checked block: `values` has a row for each outcome and a column for each entry."""

    probabilities: Floats
    values: Floats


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
    blocks: Sequence[Block] = ()
    _: KW_ONLY
    constant: float = 0.0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._checked  # noqa: B018 (a fault is reported where the problem is built)

    def __repr__(self) -> str:
        core = self._checked[0]
        first, second = ("{:,} rows x {:,} columns".format(*s.matrix.shape) for s in core[:2])
        return f"TwoStageProblem({first}, then {second}, {self.scenario_count:,} scenarios)"

    @property
    def scenario_count(self) -> int:
        return math.prod(len(block.probabilities) for block in self._checked[1])

    @cached_property
    def _checked(self) -> tuple[Core, list[Outcomes]]:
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
        blocks = [_outcomes(block, places, height, early, late) for block in self.blocks]
        rows, columns = np.array(list(places), dtype=np.intp).reshape(-1, 2).T
        constant = float(_vector(self.constant, 1, "constant")[0])
        return Core(first, second, technology, constant, rows, columns), blocks


def parts(problem: TwoStageProblem) -> tuple[Core, list[Outcomes]]:
    """Return the checked arrays of `problem`."""
    if not isinstance(problem, TwoStageProblem):
        raise InputError(
            f"The problem must be a TwoStageProblem, not {type(problem).__name__}. To read one "
            "from files, use read_smps."
        )
    return problem._checked


def can_list(problem: TwoStageProblem) -> bool:
    count = problem.scenario_count
    return count <= MAX_SCENARIOS and count * len(parts(problem)[0].rows) <= MAX_VALUES


def listed(problem: TwoStageProblem) -> ScenarioProgram:
    """Return the problem with every scenario written out."""
    core, blocks = parts(problem)
    if not can_list(problem):
        raise InputError(
            f"There are {problem.scenario_count:,} scenarios of {len(core.rows):,} random entries, "
            f"and at most {MAX_SCENARIOS:,} scenarios and {MAX_VALUES:,} values can be listed. "
            "Solve it by sampling."
        )
    return ScenarioProgram(core, *combined(blocks))


def combined(blocks: Sequence[Outcomes]) -> Outcomes:
    """Return every combination of independent outcomes."""
    count = repeats = math.prod(len(block.probabilities) for block in blocks)
    probabilities = np.ones(count)
    values: list[Floats] = [np.empty((count, 0))]
    for block in blocks:
        repeats //= len(block.probabilities)
        picks: Indices = np.arange(count) // repeats % len(block.probabilities)
        probabilities *= block.probabilities[picks]
        values.append(block.values[picks])
    return Outcomes(probabilities, np.hstack(values))


def _vector(values: ArrayLike, size: int | None, name: str, infinity: float = math.nan) -> Floats:
    """Return `size` finite numbers, or one repeated. They may also equal `infinity`."""
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be numbers.") from None
    if size is not None and vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.ndim != 1 or (len(vector) != size if size is not None else not len(vector)):
        wanted = "a list of" if size is None else size
        raise InputError(f"The {name} must be {wanted} numbers, not of shape {vector.shape}.")
    wrong = ~np.isfinite(vector) & (vector != infinity)
    if wrong.any():
        raise InputError(f"Entry {wrong.argmax()} of the {name} cannot be {vector[wrong][0]}.")
    return vector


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
    cost = _vector(stage.cost, None, f"{name} stage's cost")
    matrix = _matrix(stage.matrix, f"{name} stage's matrix", len(cost))
    height, width = matrix.shape
    senses = [stage.senses] * height if isinstance(stage.senses, str) else list(stage.senses)
    if len(senses) != height or not set(senses) <= set(_SENSES):
        raise InputError(
            f"The {name} stage needs one sense, or one for each of its {height} rows, from "
            f"{', '.join(map(repr, _SENSES))}."
        )
    ranges = _vector(stage.ranges, height, f"{name} stage's ranges", math.inf)
    if (ranges < 0).any():
        raise InputError(f"The {name} stage's ranges are widths, so they cannot be negative.")
    if stage.names is not None and not len(set(stage.names)) == len(stage.names) == width:
        raise InputError(f"The {name} stage needs {width} different names, one for each variable.")
    return Program(
        cost,
        matrix,
        _vector(stage.rhs, height, f"{name} stage's rhs"),
        np.where([sense == "<=" for sense in senses], -ranges, 0.0),
        np.where([sense == ">=" for sense in senses], ranges, 0.0),
        _vector(stage.lower, width, f"{name} stage's lower bounds", -math.inf),
        _vector(stage.upper, width, f"{name} stage's upper bounds", math.inf),
    )


def _outcomes(
    block: Block, places: dict[tuple[int, int], None], height: int, early: int, late: int
) -> Outcomes:
    """Check a block, and add where its entries are to `places`."""
    probabilities = _vector(block.probabilities, None, "block's probabilities")
    if probabilities.min() <= 0 or abs(probabilities.sum() - 1) > ROUNDED_SUM:
        raise InputError(
            "A block's probabilities must be positive and sum to 1, but the least is "
            f"{probabilities.min():g} and the sum {probabilities.sum():g}."
        )
    values = []
    shapes = {"rhs": (height,), "cost": (late,), "technology": (height, early)}
    for kind, shape in (shapes | {"recourse": (height, late)}).items():
        for key, outcomes in getattr(block, kind).items():
            at = np.atleast_1d(key)
            fits = at.dtype.kind in "iu" and at.shape == (len(shape),)
            if not fits or (at < 0).any() or (at >= shape).any():
                raise InputError(f"The {kind} has the shape {shape}, so it has no entry {key!r}.")
            row = NONE if kind == "cost" else int(at[0])
            column = NONE if kind == "rhs" else int(at[-1]) + early * (kind != "technology")
            if (row, column) in places:
                raise InputError(f"Entry {key!r} of the {kind} is in two blocks. Keep it in one.")
            places[row, column] = None
            values.append(_vector(outcomes, len(probabilities), f"outcomes of {kind} {key!r}"))
    return Outcomes(probabilities, np.array(values).reshape(-1, len(probabilities)).T)

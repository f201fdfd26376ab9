"""Random two-stage problems, and their optimum by an LP that shares no code with the package."""

import itertools

import numpy as np
from scipy.optimize import linprog

from riskopt.planning import Block, Stage, TwoStageProblem

KINDS = ("rhs", "technology", "cost", "recourse")


def random_problem(seed, *, complete=True, kinds=("rhs",), open_ended=False, spread=0):
    """`open_ended` drops bounds and feasibility; `spread` is the units' range, in decades."""
    rng = np.random.default_rng(seed)
    early, late, height = rng.integers(2, 6), rng.integers(3, 7), rng.integers(2, 5)

    def table(*shape):
        return rng.integers(-3, 4, shape) * (rng.random(shape) < 0.7) * 1.0

    x, y = rng.uniform(0, 4, early), rng.uniform(0, 3, late)
    own, links, matrix = table(2, early), table(height, early), table(height, late)
    senses = rng.choice(["<=", ">=", "="], height, p=[0.45, 0.45, 0.1])
    rhs = links @ x + matrix @ y + 1.5 * (senses == "<=") - 1.5 * (senses == ">=")
    cost, lower, upper = rng.integers(-2, 6, late) * 1.0, np.zeros(late), np.full(late, 6.0)
    lower[0], floor, ceiling = -2, np.zeros(early), np.full(early, 8.0)
    if open_ended:
        upper[rng.random(late) < 0.5] = ceiling[rng.random(early) < 0.8] = np.inf
        floor[rng.random(early) < 0.3] = -np.inf
    if complete:
        matrix = np.hstack([matrix, np.eye(height), -np.eye(height)])
        cost = np.append(cost, rng.uniform(4, 20, 2 * height))
        lower, upper = np.pad(lower, (0, 2 * height)), np.append(upper, [np.inf] * 2 * height)
    rows, left, right = (10 ** rng.uniform(-spread, spread, n) for n in (height, early, len(cost)))
    money = 10 ** rng.uniform(-2 * spread, 2 * spread)

    blocks = []
    for row, count in enumerate(rng.integers(2, 6, 2)):
        noise = iter(rng.uniform(-1, 1, (4, count)))
        entries = {
            "rhs": {row: rows[row] * (rhs[row] + 4 * next(noise))},
            "technology": {(row, 0): rows[row] * left[0] * (links[row, 0] + next(noise))},
            "cost": {row: money * right[row] * (cost[row] + 2 * next(noise))},
            "recourse": {(row, 1): rows[row] * right[1] * (matrix[row, 1] + next(noise).round())},
        }
        chances = rng.dirichlet(np.full(count, 3.0)) if seed % 2 else np.full(count, 1 / count)
        blocks.append(Block(chances, **{kind: entries[kind] for kind in kinds}))
    first = Stage(
        money * left * rng.integers(-3, 4, early),
        own * left,
        ["<=", rng.choice([">=", "="])],
        own @ x + [1, 0],
        lower=floor / left,
        upper=ceiling / left,
    )
    second = Stage(
        money * right * cost,
        rows[:, None] * matrix * right,
        list(senses),
        rows * rhs,
        ranges=rows * np.where(rng.random(height) < 0.2, 9, np.inf),
        lower=lower / right,
        upper=upper / right,
    )
    constant = money * rng.integers(-5, 6)
    return TwoStageProblem(first, second, rows[:, None] * links * left, blocks, constant=constant)


def scenarios(problem):
    """Yield each scenario's probability and its four arrays."""
    second = problem.second
    for picks in itertools.product(*(range(len(b.probabilities)) for b in problem.blocks)):
        arrays = (second.rhs, problem.technology, second.cost, second.matrix)
        data, chance = dict(zip(KINDS, map(np.array, arrays), strict=True)), 1.0
        for block, pick in zip(problem.blocks, picks, strict=True):
            chance *= block.probabilities[pick]
            for kind in KINDS:
                for key, values in getattr(block, kind).items():
                    data[kind][key] = values[pick]
        yield chance, data


def plain_optimum(problem):
    """Return the optimum, or the word for why there is none."""
    first, second, listed = problem.first, problem.second, list(scenarios(problem))
    early, late = len(first.cost), len(second.cost)
    rows, caps = [], []

    def add(stage, matrix, rhs):
        ranges = np.broadcast_to(stage.ranges, len(rhs))
        for row, sense, side, width in zip(matrix, stage.senses, rhs, ranges, strict=True):
            for sign, wide in ((1, ">="), (-1, "<=")):
                if np.isfinite(cap := sign * side + (width if sense == wide else 0)):
                    rows.append(sign * row)
                    caps.append(cap)

    add(first, np.pad(first.matrix, ((0, 0), (0, late * len(listed)))), first.rhs)
    for unit, (_, data) in zip(np.eye(len(listed)), listed, strict=True):
        add(second, np.hstack([data["technology"], np.kron(unit, data["recourse"])]), data["rhs"])
    cost = np.concatenate([first.cost, *(chance * data["cost"] for chance, data in listed)])
    bounds = [
        np.append(getattr(first, end), np.tile(getattr(second, end), len(listed)))
        for end in ("lower", "upper")
    ]
    assert len(cost) == early + late * len(listed)
    if linprog(0 * cost, rows, caps, bounds=np.transpose(bounds)).status == 2:
        return "infeasible"
    found = linprog(cost, rows, caps, bounds=np.transpose(bounds))
    return found.fun + problem.constant if found.status == 0 else "unbounded"

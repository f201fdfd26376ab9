"""Scenario generators, and how much of a solution is sampling noise."""

from riskopt.sampling.generators.base import ScenarioGenerator
from riskopt.sampling.generators.catalog import (
    GENERATORS,
    BlockBootstrap,
    Bootstrap,
    FilteredHistorical,
    Normal,
    Sampler,
    StudentT,
    TimeDecay,
    generator_named,
)
from riskopt.sampling.stochastic.pooled import optimize_pooled
from riskopt.sampling.validation.result import Validation
from riskopt.sampling.validation.run import validate

__all__ = [
    "GENERATORS",
    "BlockBootstrap",
    "Bootstrap",
    "FilteredHistorical",
    "Normal",
    "Sampler",
    "ScenarioGenerator",
    "StudentT",
    "TimeDecay",
    "Validation",
    "generator_named",
    "optimize_pooled",
    "validate",
]

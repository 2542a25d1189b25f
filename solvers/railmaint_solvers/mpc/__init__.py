"""Scenario-based chance-constrained MPC for any asset: Sections 3 and 4.1 of Su et al. (2017)."""

from railmaint_solvers.mpc.controller import Controller, Decision
from railmaint_solvers.mpc.identify import identify_prediction_model
from railmaint_solvers.mpc.problem import Intervention, MpcProblem, PredictionModel
from railmaint_solvers.mpc.search import Search

__all__ = [
    "Controller",
    "Decision",
    "Intervention",
    "MpcProblem",
    "PredictionModel",
    "Search",
    "identify_prediction_model",
]

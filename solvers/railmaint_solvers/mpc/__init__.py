"""Scenario-based chance-constrained MPC for any asset: Sections 3 and 4.1 of Su et al. (2017).

Describe the asset with a ``PredictionModel`` and its ``Intervention`` list, put them in an
``MpcProblem``, and call ``Controller.decide`` once a step.

At each step ``controller.py`` gathers candidate plans for each component. ``plans.py`` lists them
all, or ``search.py`` looks for good ones with one of the ``optimisers.py``. ``problem.py`` prices
them, and ``railmaint_solvers.selection`` picks one for each component. Only ``squat_model.py`` and
``identify.py`` know about rails.
"""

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

"""Recognising the same squat in two surveys of one track.

``squats.py`` runs the steps. ``labels.py`` pairs the squats that have names. ``evidence.py`` lists
the other candidate pairs and weighs them, ``shift.py`` finds how far one survey lies from the
other, and ``assignment.py`` picks among the candidates and says which picks are in doubt.
"""

from railmaint_planner.condition.matching.squats import (
    Matching as Matching,
    match_squats as match_squats,
)

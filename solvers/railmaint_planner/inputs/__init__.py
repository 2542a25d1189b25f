"""From a planner's files to one description of the territory.

``surveys`` reads the surveys track by track. ``reading`` gives each track its windows, zones,
history and ``fixes``, by the rules in ``track_names``, and ``territory`` lays the tracks end to
end. ``defaults`` then fills in what a real plan needs and the paper's scenario lacks. Whatever is
in doubt or assumed on the way goes into ``notes``.
"""

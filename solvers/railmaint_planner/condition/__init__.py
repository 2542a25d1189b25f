"""From surveys and the history to the line as it is now.

``add_up`` takes one track through its surveys in order of date. Between two of them,
``survey_projection`` grows the known squats and applies the logged work. ``matching`` then pairs
them with the next survey's, and ``readings`` weighs those in. ``state`` cuts all tracks into the
``pieces`` that are decided, each with its ``wear`` and its growth.
"""

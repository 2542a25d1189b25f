"""The trains on a stretch of line, from a GTFS feed.

``traffic.py`` runs the steps. ``feed.py`` reads the files into stations, routes, trips, service
days and clocks. ``search.py`` picks the routes that are trains, has ``network.py`` work out the
track from their calls, and ``passages.py`` time each run over the stretch. ``week.py`` counts the
runs by the hour, and ``notes.py`` says what is in doubt.
"""

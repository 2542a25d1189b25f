"""The trains on a stretch of line, from a GTFS feed."""

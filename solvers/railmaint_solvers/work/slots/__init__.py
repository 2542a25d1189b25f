"""The middle level: when to close the track."""

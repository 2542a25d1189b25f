"""The tables of a scenario, by what they are about."""

"""Speed, as ratios within one run wherever a target allows it."""

"""From surveys and the history to the line as it is now."""

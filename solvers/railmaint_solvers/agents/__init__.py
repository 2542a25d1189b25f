"""Every agent, and finding one by its name."""

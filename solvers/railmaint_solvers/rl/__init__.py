"""The import path that stored checkpoints name. The code is in ``agents/rl``."""

"""Reinforcement learning. Only training, and models of your own, need torch."""

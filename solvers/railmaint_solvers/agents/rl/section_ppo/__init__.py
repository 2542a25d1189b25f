"""``section-ppo``: PPO with a reward and a value for each section, and one for the grinder's hire.

``policy.py`` plays a trained policy and needs only NumPy. The other modules train one.
"""

"""The month's decisions: repairs, jobs, nights and the budget."""

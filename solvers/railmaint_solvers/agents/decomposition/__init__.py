"""``lifecycle`` by decomposition, where sections share a grinder, a crew and the price of a job.

``pricing`` puts a price on all that is shared. Against those prices, ``section`` values each
section's choices on its own, with its squats in the few groups that ``terms`` makes. ``schedule``
then picks the months in which the grinder is hired. Where work is priced by the job, ``job_pass``
and ``job_schedule`` join the choices into jobs, and ``packing`` fits this month's into its nights.
``inspections`` adds the inspections. Under a budget, ``money`` puts a price on what is spent.
"""

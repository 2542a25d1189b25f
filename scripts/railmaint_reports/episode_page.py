"""The report of ``railmaint run``."""

from itertools import islice

from railmaint_bench.episode import Episode
from railmaint_reports.corridor_picture import corridor_picture
from railmaint_reports.episode_tables import episode_tables, verdict
from railmaint_reports.page import Block, Gallery, render_page
from railmaint_reports.pictures import clusters_picture, condition_picture, slots_picture

_MAX_SECTIONS = 50
_MAX_MONTHS = 24


def episode_page(episode: Episode, title: str) -> str:
    """The condition of each section, the tables, and each month's slots and clusters."""
    scenario = episode.scenario
    work = episode.work
    blocks: list[Block] = [_condition(episode), *episode_tables(episode)]
    if work:
        pictures = []
        for month, plan in islice(work.items(), _MAX_MONTHS):
            pictures.append(slots_picture(scenario, plan, f"Month {month}: slots"))
            pictures.append(clusters_picture(scenario, plan, f"Month {month}: clusters"))
        note = "Each month starts on a Monday. Only the ordered sections' squats are drawn."
        note += _shown(len(work), _MAX_MONTHS, "months with grinding")
        blocks.append(Gallery("Slots and clusters", note, pictures))
    return render_page(title, verdict(episode), blocks)


def _condition(episode: Episode) -> Gallery:
    if episode.scenario.jobs.enabled:
        note = "The greys are the true lengths, of which the agent may have had only an estimate."
        return Gallery("Condition and work", note, [corridor_picture(episode)], wide=True)
    sections = episode.scenario.line.sections
    return Gallery(
        "Condition and interventions",
        "The number above a grinding counts the rail's grindings since its last replacement."
        + _shown(sections, _MAX_SECTIONS, "sections"),
        [condition_picture(episode, i) for i in range(min(sections, _MAX_SECTIONS))],
    )


def _shown(count: int, most: int, what: str) -> str:
    return f" These are the first {most} of {count} {what}." if count > most else ""

"""The printable page of ``railmaint programme``."""

from railmaint_env.readers import counted
from railmaint_planner.order.programme import Programme
from railmaint_reports.diagram.of_programme import programme_diagrams, programme_legend
from railmaint_reports.diagram.strips import printed_strips, whole_strip
from railmaint_reports.order_cells import first_day
from railmaint_reports.order_sheet import line_facts
from railmaint_reports.page import Block, Gallery, Statements, render_template
from railmaint_reports.programme_charts import budgets_chart, years_chart
from railmaint_reports.programme_tables import (
    budget_name,
    budgets_table,
    fixes_table,
    headline,
    renewals_table,
    years_table,
)

_MOST_RENEWALS = 100


def programme_page(programme: Programme, survey_name: str) -> str:
    """The programme as one page of HTML that needs no network.

    Args:
        programme: The programme.
        survey_name: What the page calls the surveys that it was made from.
    """
    order = programme.order
    first = programme.budgets[0]
    diagrams = programme_diagrams(programme)
    return render_template(
        "programme.html",
        title=f"Programme for {counted(len(first.years), 'year')} from {first_day(order):%B %Y}",
        facts=line_facts(order, survey_name),
        headline=headline(programme),
        warnings=programme.warnings,
        budgets=_what_a_budget_buys(programme),
        diagram_title=f"The line, with {budget_name(programme, first.amount)}",
        screen_strips=[whole_strip(diagram) for diagram in diagrams],
        printed_strips=[strip for diagram in diagrams for strip in printed_strips(diagram)],
        legend=programme_legend(programme),
        work=_work(programme),
        blocks=[Statements("Assumed values", [*programme.assumptions, *order.assumptions])],
    )


def _what_a_budget_buys(programme: Programme) -> list[Block]:
    if programme.budgets[0].amount is None:
        note = "Means, with the range of 80% of the futures. --budgets compares yearly budgets."
        return [Gallery("The coming years", note, [years_chart(programme)])]
    note = (
        "Means, with the range of 80% of the futures. In the first chart, a filled mark is a "
        "budget that holds the line steady."
    )
    charts = [budgets_chart(programme), years_chart(programme)]
    return [budgets_table(programme), Gallery("The budgets compared", note, charts)]


def _work(programme: Programme) -> list[Block]:
    first, *others = programme.budgets
    tables: list[Block] = [years_table(programme, first), renewals_table(programme, _MOST_RENEWALS)]
    if programme.order.fixes:
        tables.append(fixes_table(programme.order))
    if first.amount is not None:
        others.append(programme.unlimited)
    return tables + [years_table(programme, outcome) for outcome in others]

"""A table as Markdown or LaTeX, for a manual or a paper. Every cell stays plain text."""

import re

from railmaint_reports.tables import TextTable

_LATEX = str.maketrans(
    {
        **{char: f"\\{char}" for char in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "×": r"$\times$",
        "–": "--",
    }
)


def markdown_table(table: TextTable) -> str:
    """The header and the rows. Agents' names are set as code."""
    rule = "".join("|---" if wordy else "|--:" for wordy in table.wordy) + "|"
    lines = [_markdown_row([_markdown_text(name) for name in table.header]), rule]
    for row in table.rows:
        cells = [
            _code(cell) if name == "agent" else _markdown_text(cell)
            for name, cell in zip(table.header, row, strict=True)
        ]
        lines.append(_markdown_row(cells))
    return "\n".join(lines)


def markdown(table: TextTable) -> str:
    """The title, the table and its note."""
    notes = [_markdown_text(line) for line in table.note.splitlines()]
    return "\n\n".join([f"{_markdown_text(table.title)}.", markdown_table(table), *notes]) + "\n"


def latex(table: TextTable) -> str:
    """A ``table`` that fits the width of the text, with the title and the note as its caption."""
    columns = "".join("l" if wordy else "r" for wordy in table.wordy)
    lines = [
        r"% Needs \usepackage{booktabs} and \usepackage{graphicx}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_latex_text(f'{table.title}. {table.note}')}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        _latex_row(list(table.header)),
        r"\midrule",
        *(_latex_row(list(row)) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _one_line(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text).strip()


def _markdown_row(cells: list[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _markdown_text(text: str) -> str:
    # Brackets are left alone, as intervals need them: only "](" would make a link.
    return re.sub(r"[\\`*_<&$]|(?<=\])\(", r"\\\g<0>", _one_line(text))


def _code(text: str) -> str:
    """A code span, fenced by more backticks than it holds in a row."""
    longest = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * (longest + 1)
    padding = " " if longest else ""
    return f"{fence}{padding}{_one_line(text)}{padding}{fence}"


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(_latex_text, cells)) + r" \\"


def _latex_text(text: str) -> str:
    return _one_line(text).translate(_LATEX)

"""Telling the user of a flag that is given twice, since only its last value counts."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperOption

from railmaint_cli.output import print_note

_KEY = "railmaint.repeated_flags"


class CommandNotingRepeats(TyperCommand):
    """A command that warns on standard error of each value that a later one overrides."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, given = self.make_parser(ctx).parse_args(args=list(args))
        warnings = [
            f"{option.opts[0]} is given {count} times, and only the last counts: "
            f"{values[option.name]}."
            for option, count in Counter(given).items()
            if isinstance(option, TyperOption) and option.name and count > 1
            if not (option.multiple or option.is_flag)
        ]
        keys = Counter(each.partition("=")[0].strip() for each in values.get("settings") or ())
        warnings += [
            f"--set {key} is given {count} times, and only the last counts."
            for key, count in keys.items()
            if count > 1
        ]
        ctx.meta[_KEY] = tuple(warnings)
        for warning in warnings:
            print_note(f"warning: {warning}")
        return super().parse_args(ctx, args)


def repeated_flag_warnings(context: Any) -> tuple[str, ...]:
    """The warnings that the command of ``context`` has printed, for its own files to repeat."""
    return tuple(context.meta.get(_KEY, ()))

"""A warning for an option that takes one value, but is given several times."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from ..errors import warn


def warn_of_repeat(flag: str, count: int, last: object) -> None:
    warn(f"{flag} is given {count} times, but takes one value: only the last, {last}, is used")


class NoticingRepeats(TyperCommand):
    """The last value still counts, since scripts rely on that to override an option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, in_order = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(in_order).items():
            takes_one = not (option.multiple or getattr(option, "is_flag", False) or getattr(option, "count", False))
            if count > 1 and takes_one:
                warn_of_repeat(option.opts[0], count, values[str(option.name)])
        return super().parse_args(ctx, args)

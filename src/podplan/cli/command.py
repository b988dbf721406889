"""What all commands do alike while their words are parsed and they run."""

from collections import Counter
from typing import Any

import typer
from typer.core import TyperCommand

from podplan.errors import InputError
from podplan.messages.wording import quoted, say


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of an option that takes one value, the last counts. The others must not go unnoticed."""
        values, _, order = self.make_parser(ctx).parse_args(args=[*args])
        for option, times in Counter(order).items():
            if times > 1 and not option.multiple and isinstance(last := values[option.name], str):
                fault = f"{option.opts[0]} takes one value, and was given {times} times"
                same = sum(word in (last, f"{option.opts[0]}={last}") for word in args) >= times
                if "FILE" in (option.metavar or "") and option.name != "out" and not same:
                    raise InputError(f"{fault}. Give one file, or join them into one")
                say(f"{fault}. Only the last is used: {quoted(last)}.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            # Typer would exit with 130 and no word.
            say("podplan: interrupted")
            raise typer.Exit(1) from None

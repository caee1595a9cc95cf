"""Options that have two long names, such as `--meter` and `--metre`."""

from typing import Any

from typer.core import TyperCommand

from sideman.base.errors import SidemanError
from sideman.base.other_names import both_given


class TwoNameCommand(TyperCommand):
    """Refuses a value that is given under both names, and makes an error use the name that was typed."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = {word.partition("=")[0] for word in args}
        self._typed_as: dict[str, str] = {}
        for option in self.params:
            if getattr(option, "is_flag", False):
                continue
            names = [name for name in option.opts if name.startswith("--")]
            typed = [name for name in names if name in flags]
            if len(typed) > 1:
                raise SidemanError(both_given(typed[0], typed[1]))
            if typed:
                self._typed_as |= dict.fromkeys(names, typed[0])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except SidemanError as error:
            flag, _, cause = str(error).partition(": ")
            if self._typed_as.get(flag, flag) == flag:
                raise
            raise SidemanError(f"{self._typed_as[flag]}: {cause}") from None

"""Makes help() readable. It would print each signature on one line, with NumPy's type aliases spelt out."""

import inspect
import textwrap
from typing import Any, Iterable


class _ShortSignature(inspect.Signature):
    """Prints without annotations, on as many lines as it needs."""

    def __str__(self) -> str:
        bare = inspect.Signature([p.replace(annotation=p.empty) for p in self.parameters.values()])
        return textwrap.fill(str(bare), 88, subsequent_indent=8 * " ", break_on_hyphens=False)

    def format(self, **_options: Any) -> str:
        return str(self)


def publish(things: Iterable[Any]) -> None:
    """Give functions and classes short signatures, and the package's name, which pickles then refer to."""
    for thing in things:
        thing.__module__ = "sscd"
        members = [member for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("sscd")
                   for member in vars(base).values()]
        for function in filter(inspect.isfunction, (thing, *members)):
            setattr(function, "__signature__", _ShortSignature.from_callable(function))

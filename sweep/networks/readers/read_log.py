"""The log of reading one input: what was understood, dropped or refused."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from sweep.errors import InputError
from sweep.networks.readers import limits
from sweep.networks.readers.capacity import free_memory

LINE = "__line__"
"""The column that holds each row's place in its input, from 1, or null if it has none."""

_ALWAYS_AFFORDED = 50_000_000
_MAKE_ROOM = "Use a part of it, or give the program more memory."


@dataclass
class ReadLog:
    origin: str
    """The input, as messages name it."""
    unit: str = "line"
    """What `LINE` counts."""
    counts: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def count(self, name: str, number: int, sentence: str = "") -> None:
        """Record a count, and say the sentence unless it is zero."""
        self.counts[name] = int(number)
        if number and sentence:
            self.note(sentence)

    def refusal(self, problem: str, line: int | None = None) -> InputError:
        place = self.origin if line is None else f"{self.origin}, {self.unit} {line}"
        return InputError(f"{place}: {problem}")

    def limit(self, size: int, most: int, what: str) -> None:
        if size > most:
            raise self.refusal(f"it passes the limit of {most:,} {what}. Use a part of it.")

    def limit_people(self, people: int) -> None:
        self.limit(people, limits.PEOPLE, "people")
        self.afford(limits.MEMORY_PER_PERSON * people)

    def afford(self, memory: int) -> None:
        """Refuse the input if its next step needs more bytes of memory than are free."""
        if memory > _ALWAYS_AFFORDED and memory > (free := free_memory()):
            raise self.refusal(
                f"it is too large: reading it takes {memory / 1e6:,.0f} MB of memory or more, and "
                f"there is room for about {free / 1e6:,.0f} MB. {_MAKE_ROOM}"
            )

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Around the whole of the work on an input."""
        try:
            yield
        except MemoryError:
            raise self.refusal(f"the memory ran out while it was read. {_MAKE_ROOM}") from None

    @contextmanager
    def parsing(self, kind: str) -> Iterator[None]:
        """Around a library's reader, which may raise anything on a damaged file."""
        try:
            yield
        except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in Rust is not an Exception
            raise self.refusal(
                f"it cannot be read as {kind}, since it is cut short or damaged. "
                "Fetch or export it again."
            ) from error


def amount(number: int, one: str, many: str = "") -> str:
    return f"1 {one}" if number == 1 else f"{number:,} {many or one + 's'}"


def quoted(value: object) -> str:
    """A value from a file, short and safe to print."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value)[:81])
    return f'"{text[:77]}..."' if len(text) > 80 else f'"{text}"'


def examples(values: Iterable[object], most: int = 5) -> str:
    shown = [quoted(value) for value in islice(values, most + 1)]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most))

"""What a user's model depends on beyond its code, as the manifest records it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Dependencies:
    main: str = ""
    """The path of the model's file in `model/`."""
    working: str | None = None
    """The current folder in which its data was found, if that is one of `model/`."""
    data: dict[str, str] = field(default_factory=dict)
    """A digest of each file that it reads. One with an absolute path is not in `model/`."""
    imports: tuple[str, ...] = ()
    """The top-level modules of the libraries that it uses."""
    written: tuple[str, ...] = ()
    """The files that it writes, which are therefore no data."""
    programs: tuple[str, ...] = ()
    """Those that it starts. What they read is known only if the model names it."""
    uncompared: tuple[str, ...] = ()
    """Names in its code whose values have no digest, such as a connection to a database."""

"""`descriptions.json`: the model's own words for its policies and assumptions."""

from functools import cache

from pydantic import TypeAdapter

from sweep.notes import log
from sweep.store.files import atomically
from sweep.store.folder import Folder
from sweep.study.descriptions import Descriptions

_NAME = "descriptions.json"


def read_descriptions(folder: Folder) -> Descriptions:
    """They are empty until a study has ended, and in format 1."""
    try:
        return _adapter().validate_json((folder.path / _NAME).read_bytes())
    except FileNotFoundError:
        pass
    except (OSError, ValueError):
        log.warning(
            "%s is damaged, so policies are listed by their values. To make it again: %s",
            *(folder.path / _NAME, folder.resume_command),
        )
    return Descriptions()


def write_descriptions(folder: Folder, descriptions: Descriptions) -> None:
    with atomically(folder.path / _NAME) as scratch:
        scratch.write_bytes(_adapter().dump_json(descriptions) + b"\n")


@cache
def _adapter() -> TypeAdapter[Descriptions]:
    return TypeAdapter(Descriptions)

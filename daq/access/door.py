"""What a front end holds in place of the database: a key that only the functions of `daq.access` can turn."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Concatenate, ParamSpec, Self, TypeVar

from daq.store.database import Database

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


class Door:
    """It says where the tests are kept, and offers no transaction. A Client is a Door that can also act."""

    def __init__(self, database: Database) -> None:
        self._database = database

    @property
    def path(self) -> Path:
        return self._database.path

    @property
    def name(self) -> str:
        return self._database.name

    @property
    def is_archive(self) -> bool:
        return self._database.is_archive

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def database_behind(door: Door | Database) -> Database:
    """Return the database. An import contract keeps this module from the front ends."""
    return door._database if isinstance(door, Door) else door


def through_door(
    function: Callable[Concatenate[Database, _Arguments], _Returned],
) -> Callable[Concatenate[Door | Database, _Arguments], _Returned]:
    """Let a front end call a function of the database, with its Client in the database's place."""

    @wraps(function)
    def called(door: Door | Database, /, *args: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        return function(database_behind(door), *args, **keywords)

    return called

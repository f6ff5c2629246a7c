"""Alembic migrations. Revision N brings a database to format N."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

VERSIONS = [Path(__file__).parent / "versions"]


def upgrade(connection: Connection, to_format: int) -> None:
    """Runs inside the caller's transaction, so a failed migration changes nothing."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "daq.store:migrations")
    config.set_main_option("path_separator", "newline")
    config.set_main_option("version_locations", "\n".join(map(str, VERSIONS)).replace("%", "%%"))
    command.upgrade(config, str(to_format))
    connection.exec_driver_sql(f"PRAGMA user_version = {to_format}")

"""What commands need of the database before they start."""

from __future__ import annotations

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor


def connect() -> None:
    if connection.vendor == "sqlite":
        settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise CommandError(f"The database cannot be opened: {error}") from None


def migrate() -> None:
    connect()
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def migrate_if_new() -> None:
    """Migrate an empty database. An upgrade is left to the operator, who takes a backup first."""
    connect()
    if not connection.introspection.table_names():
        migrate()


def require_migrated() -> None:
    connect()
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError(
            "The database is empty, or from an earlier release. Run the command migrate first."
        )

"""Writing and restoring a backup: one zip that suits either kind of database.

It holds a manifest and a file of JSON lines for each table. The manifest names the migrations that shaped the
tables, so a later release restores them as they were and then migrates them like any database.
"""

from __future__ import annotations

import base64
import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model
from django.utils import timezone

from analysis import __version__

from ..core.database import migrate
from ..core.seals import checksum

FORMAT = 1
MANIFEST = "manifest.json"
# What Django makes anew, and what means nothing on another day.
_SKIPPED_APPS = {"auth", "contenttypes", "sessions"}
_SKIPPED_MODELS = {"core.cacheentry", "core.heartbeat", "core.quota"}
_BATCH_BYTES = 8 << 20

Migration = tuple[str, str]


def write_backup(path: Path) -> int:
    """Back up one instant of a running site, and return the number of records."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        with (
            open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
            snapshot(),
        ):
            loader = MigrationExecutor(connection).loader
            applied = sorted(loader.applied_migrations)
            _require_known(applied, "The database")
            tables = {model._meta.label_lower: _write_table(archive, model) for model in _models_at(applied)}
            manifest = {
                "format": FORMAT,
                "release": __version__,
                "made": timezone.now().isoformat(),
                "migrations": applied,
                "tables": tables,
            }
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return sum(table["rows"] for table in tables.values())


def restore_backup(path: Path) -> int:
    """Fill an empty database, all or nothing, and return the number of records."""
    with open_backup(path) as (archive, manifest):
        applied = [(app, name) for app, name in manifest["migrations"]]
        _require_known(applied, "The backup")
        _require_empty()
        _migrate_to(applied)
        models = _models_at(applied)
        with transaction.atomic(), connection.cursor() as cursor:
            for model in models:
                cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
            for model in models:
                _load_table(model, rows_of(archive, manifest, model._meta.label_lower))
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                cursor.execute(statement)
    migrate()
    return sum(table["rows"] for table in manifest["tables"].values())


@contextmanager
def open_backup(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST)) if MANIFEST in archive.namelist() else None
            if not isinstance(manifest, dict) or not {"format", "migrations", "tables"} <= manifest.keys():
                raise CommandError(f"{path} is not a backup of KC Portal.")
            if manifest["format"] != FORMAT:
                raise CommandError(f"{path} was made by a later release. Upgrade KC Portal first.")
            yield archive, manifest
    except (zipfile.BadZipFile, zlib.error, json.JSONDecodeError, EOFError) as error:
        raise CommandError(f"{path} is damaged, or is not a backup: {error}.") from None


def rows_of(archive: zipfile.ZipFile, manifest: dict[str, Any], label: str) -> Iterator[tuple[dict, int]]:
    """Each row of a table, with its size in bytes."""
    name = f"tables/{label}.jsonl"
    if name not in archive.namelist() or label not in manifest["tables"]:
        raise CommandError(f"The backup is damaged: it lacks the table {label}.")
    with archive.open(name) as lines:
        if checksum(lines) != manifest["tables"][label]["sha256"]:
            raise CommandError(f"The backup is damaged: the table {label} does not match its checksum.")
    with archive.open(name) as lines:
        for line in lines:
            yield json.loads(line), len(line)


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the database as it was at one instant, and keep no writer waiting."""
    if connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        postgres = connection.vendor == "postgresql"
        cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if postgres else "BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_table(archive: zipfile.ZipFile, model: type[Model]) -> dict[str, Any]:
    digest, count = hashlib.sha256(), 0
    has_files = any(field.get_internal_type() == "BinaryField" for field in model._meta.fields)
    keys = list(model._base_manager.order_by("pk").values_list("pk", flat=True))
    batch = 10 if has_files else 500
    with archive.open(f"tables/{model._meta.label_lower}.jsonl", "w", force_zip64=True) as file:
        for start in range(0, len(keys), batch):
            for row in model._base_manager.filter(pk__in=keys[start : start + batch]).order_by("pk").values():
                line = json.dumps(row, default=_as_text).encode() + b"\n"
                file.write(line)
                digest.update(line)
                count += 1
    return {"rows": count, "sha256": digest.hexdigest()}


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date) else str(value)


def _load_table(model: type[Model], rows: Iterator[tuple[dict, int]]) -> None:
    fields = {field.attname: field for field in model._meta.fields}
    batch: list[Model] = []
    size = 0
    for row, length in rows:
        batch.append(model(**{name: fields[name].to_python(value) for name, value in row.items()}))
        size += length
        if size > _BATCH_BYTES:
            model._base_manager.bulk_create(batch, batch_size=500)
            batch, size = [], 0
    model._base_manager.bulk_create(batch, batch_size=500)


def _models_at(applied: list[Migration]) -> list[type[Model]]:
    apps = MigrationExecutor(connection).loader.project_state(applied).apps
    return [
        model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label not in _SKIPPED_APPS and model._meta.label_lower not in _SKIPPED_MODELS
    ]


def _migrate_to(applied: list[Migration]) -> None:
    graph = MigrationExecutor(connection).loader.graph
    # One app at a time, as an empty database that is already migrated may need to go back.
    for leaf in graph.leaf_nodes():
        own = [key for key in graph.forwards_plan(leaf) if key[0] == leaf[0] and key in applied]
        MigrationExecutor(connection).migrate([own[-1] if own else (leaf[0], None)])


def _require_known(applied: list[Migration], subject: str) -> None:
    if not applied:
        raise CommandError(f"{subject} is empty.")
    if set(applied) - set(MigrationExecutor(connection).loader.disk_migrations):
        raise CommandError(f"{subject} comes from a later release. Upgrade KC Portal first.")


def _require_empty() -> None:
    if "accounts_user" in connection.introspection.table_names():
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM accounts_user LIMIT 1")
            if cursor.fetchone():
                raise CommandError(
                    "This database is in use, and is left as it is. Restore into an empty one."
                )

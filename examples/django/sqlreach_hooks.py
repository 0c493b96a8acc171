"""Detaches a sqlreach view when a migration is about to run into it, and installs it again when all have run."""

import re

from django.db import connections, router, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models.signals import post_migrate, pre_migrate
from django.dispatch import receiver


class Hooks:
    def __init__(self, connection):
        self.connection = connection
        migrations = sorted(MigrationLoader(None).disk_migrations.items())
        self.generated = {
            key: m.sqlreach for key, m in migrations if hasattr(m, "sqlreach") and router.allow_migrate(connection.alias, key[0])
        }

    def views(self):
        """The views as the migrations that are applied leave them."""
        applied = MigrationRecorder(self.connection).applied_migrations()
        latest = {name: view for key in self.generated if key in applied for name, view in self.generated[key].items()}
        return filter(None, latest.values())

    def is_attached(self, view):
        with self.connection.cursor() as cursor:
            cursor.execute(view["attached"])
            return cursor.fetchone() is not None

    def run(self, statements):
        with transaction.atomic(self.connection.alias), self.connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)

    def __call__(self, execute, sql, params, many, context):
        if re.match(r"\s*(ALTER|DROP)\s+TABLE", str(sql), re.I):
            for view in self.views():
                if re.match(view["hinders"], sql, re.I | re.S) and self.is_attached(view):
                    self.run(view["detach"])
        return execute(sql, params, many, context)


@receiver(pre_migrate)
def watch(using, **_):
    connection = connections[using]
    if not any(isinstance(wrapper, Hooks) for wrapper in connection.execute_wrappers):
        connection.execute_wrappers.append(Hooks(connection))


@receiver(post_migrate)
def attach(using, **_):
    wrappers = connections[using].execute_wrappers
    for hooks in [wrapper for wrapper in wrappers if isinstance(wrapper, Hooks)]:
        wrappers.remove(hooks)
        for view in hooks.views():
            if not hooks.is_attached(view):
                hooks.run(view["install"])

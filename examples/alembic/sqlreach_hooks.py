"""Detaches a sqlreach view when a migration is about to run into it, and installs it again when all have run."""

import re
from contextlib import contextmanager

import sqlalchemy as sa
from alembic import context


def views():
    """The views as the migrations that are applied leave them."""
    applied = context.script.iterate_revisions(context.get_context().get_current_heads(), "base")
    generated = [getattr(script.module, "SQLREACH", {}) for script in reversed(list(applied))]
    return filter(None, {name: view for views in generated for name, view in views.items()}.values())


def execute(connection, statement):
    return connection.execute(sa.DDL(statement.replace("%", "%%")))


def is_attached(connection, view):
    return execute(connection, view["attached"]).first() is not None


def run(connection, statements):
    # Python's sqlite3 opens no transaction for a change of schema.
    for statement in ["SAVEPOINT sqlreach", *statements, "RELEASE sqlreach"]:
        execute(connection, statement)


def detach(connection, cursor, sql, *_):
    if re.match(r"\s*(ALTER|DROP)\s+TABLE", sql, re.I):
        for view in views():
            if re.match(view["hinders"], sql, re.I | re.S) and is_attached(connection, view):
                run(connection, view["detach"])


@contextmanager
def carrying_views(connection):
    sa.event.listen(connection, "before_cursor_execute", detach)
    yield
    sa.event.remove(connection, "before_cursor_execute", detach)
    # Only upgrade, downgrade and stamp have a destination.
    if context.get_context().opts.get("destination_rev"):
        for view in views():
            if not is_attached(connection, view):
                run(connection, view["install"])

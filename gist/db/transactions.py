"""Transactions on the primary, run by the `transaction` package."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import sqlalchemy as sa
import transaction
from sqlalchemy.orm import Session

Connect = Callable[[], sa.Connection]
Step = Callable[[sa.Connection], None]


class _ManagedSession(Session):
    def commit(self) -> None:
        """It would store half of a write that then fails, or store it twice after a conflict."""
        raise RuntimeError("Gist commits this session when the work is done. Use flush() instead.")


class Transactions(threading.local):
    """Each thread has at most one. Raises the driver's exceptions, as SQLAlchemy wraps them."""

    def __init__(self, connect: Connect, begun: Step, ending: Step) -> None:
        self._connect, self._begun, self._ending = connect, begun, ending
        self.current: Session | None = None

    @contextmanager
    def begin(self) -> Iterator[Session]:
        """Inside another it is a savepoint: a second connection would wait for the first's lock."""
        if self.current is not None:
            with self.current.begin_nested():
                yield self.current
            return
        import zope.sqlalchemy  # It loads every driver that is installed, also for SQLite.

        manager = transaction.TransactionManager(explicit=True)
        info = {"transaction_manager": manager}
        with (
            self._connect() as connection,
            _ManagedSession(connection, expire_on_commit=False, info=info) as session,
            manager,
        ):
            zope.sqlalchemy.mark_changed(session, manager)
            self._begun(session.connection())
            self.current = session
            try:
                yield session
                self._ending(connection)
            finally:
                self.current = None

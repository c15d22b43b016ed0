"""The way of columns and solutions into the solver's master."""

from collections import deque

from aspprice.generation.columns import Columns, Solution
from aspprice.generation.ledger import Ledger
from aspprice.generation.master import Master
from aspprice.generation.pricing import Pricer


class Intake:
    def __init__(self, master: Master, pricer: Pricer, ledger: Ledger) -> None:
        self._master = master
        self._pricer = pricer
        self._ledger = ledger
        self._inbox: deque[Columns | Solution] = deque()

    def suggest(self, given: Columns | Solution) -> None:
        """It is added in the next round. Any thread may call this."""
        self._inbox.append(given)

    def add(self, columns: Columns) -> int:
        """Returns how many were new."""
        if not len(columns):
            return 0
        before = self._master.size
        with self._ledger.timing("add_columns") as entry:
            self._master.add(columns)
            entry["columns"] += self._master.size - before
        return self._master.size - before

    def offer(self, solution: Solution) -> None:
        self.add(solution.columns)
        self._master.offer(solution)

    def empty_inbox(self) -> list[Solution]:
        """Returns the solutions that were in it."""
        solutions = []
        while self._inbox:
            given = self._inbox.popleft()
            if isinstance(given, Solution):
                self._pricer.remember(given.columns, is_solution=True)
                self.offer(given)
                solutions.append(given)
            else:
                self._pricer.remember(given, is_solution=False)
                self.add(given)
        return solutions

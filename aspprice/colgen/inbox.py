"""The way of columns and solutions into the solver's master."""

from collections import deque

from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.master import Master
from aspprice.colgen.pricing import Pricer
from aspprice.colgen.statistics import Statistics


class Inbox:
    def __init__(self, master: Master, pricer: Pricer, statistics: Statistics) -> None:
        self._master = master
        self._pricer = pricer
        self._statistics = statistics
        self._waiting: deque[Columns | Solution] = deque()

    def suggest(self, given: Columns | Solution) -> None:
        """Queue columns or a solution for the next round. Any thread may call this."""
        self._waiting.append(given)

    def add(self, columns: Columns) -> int:
        """Add columns to the master. Returns how many were new."""
        if not len(columns):
            return 0
        before = self._master.size
        with self._statistics.timing("add_columns") as entry:
            self._master.add(columns)
            entry["columns"] += self._master.size - before
        return self._master.size - before

    def offer(self, solution: Solution) -> None:
        self.add(solution.columns)
        self._master.offer(solution)

    def take_suggestions(self) -> list[Solution]:
        """Pass the queue on to the master. Returns the solutions that were in it."""
        solutions = []
        while self._waiting:
            given = self._waiting.popleft()
            if isinstance(given, Solution):
                self._pricer.shortcuts.remember(given.columns, is_solution=True)
                self.offer(given)
                solutions.append(given)
            else:
                self._pricer.shortcuts.remember(given, is_solution=False)
                self.add(given)
        return solutions

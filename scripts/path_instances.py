"""Reads the instances of crews, vehicle schedules, rosters and teams."""

import gzip
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Crews(NamedTuple):
    #: The longest span of a duty; each task's start and end; and rows of `from to cost`, with tasks counted from 0.
    limit: int
    tasks: np.ndarray
    transitions: np.ndarray


class Schedule(NamedTuple):
    #: Of each depot. The costs have the depots first, and -1 where there is no arc.
    vehicles: np.ndarray
    costs: np.ndarray


class Teams(NamedTuple):
    vehicles: int
    limit: float
    #: Of all points. Routes go from the first to the last.
    distances: np.ndarray
    prizes: np.ndarray


class Nurse(NamedTuple):
    most_shifts: dict[str, int]
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    shortest_rest: int
    most_weekends: int
    days_off: set[int]
    #: By day and shift: what it costs to work it, less what it costs not to.
    costs: dict[tuple[int, str], int]


class Roster(NamedTuple):
    days: int
    minutes: dict[str, int]
    #: For each shift, those that may not follow it.
    barred: dict[str, list[str]]
    nurses: list[Nurse]
    #: By day and shift: the nurses wanted, and the costs of one too few and of one too many.
    cover: dict[tuple[int, str], list[int]]
    #: The cost if no request to work is granted.
    offset: int


def _text(path: Path) -> str:
    return gzip.decompress(path.read_bytes()).decode()


def read_crews(path: Path) -> Crews:
    tasks, limit, *rest = map(int, _text(path).split())
    return Crews(limit, np.reshape(rest[: 2 * tasks], (-1, 2)), np.reshape(rest[2 * tasks :], (-1, 3)) - [1, 1, 0])


def read_schedule(path: Path) -> Schedule:
    numbers = np.fromstring(_text(path), np.int64, sep=" ")
    depots, trips = numbers[:2]
    return Schedule(numbers[2 : 2 + depots], numbers[2 + depots :].reshape(depots + trips, depots + trips))


def read_teams(path: Path) -> Teams:
    _, vehicles, limit, *rest = map(float, _text(path).split())
    points = np.reshape(rest, (-1, 3))
    return Teams(int(vehicles), limit, np.linalg.norm(points[:, None, :2] - points[:, :2], axis=2), points[:, 2])


def read_roster(path: Path) -> Roster:
    sections: dict[str, list[list[str]]] = {}
    for line in map(str.strip, _text(path).splitlines()):
        if line.startswith("SECTION_"):
            rows = sections.setdefault(line.removeprefix("SECTION_"), [])
        elif line and not line.startswith("#"):
            rows.append(line.split(","))
    nurses = {row[0]: _nurse(row) for row in sections["STAFF"]}
    for name, *days in sections["DAYS_OFF"]:
        nurses[name].days_off.update(map(int, days))
    for section, sign in (("SHIFT_ON_REQUESTS", -1), ("SHIFT_OFF_REQUESTS", 1)):
        for name, day, shift, weight in sections[section]:
            costs = nurses[name].costs
            costs[int(day), shift] = costs.get((int(day), shift), 0) + sign * int(weight)
    return Roster(
        days=int(sections["HORIZON"][0][0]),
        minutes={row[0]: int(row[1]) for row in sections["SHIFTS"]},
        barred={row[0]: row[2].split("|") for row in sections["SHIFTS"]},
        nurses=list(nurses.values()),
        cover={(int(day), shift): list(map(int, rest)) for day, shift, *rest in sections["COVER"]},
        offset=sum(int(row[3]) for row in sections["SHIFT_ON_REQUESTS"]),
    )


def _nurse(row: list[str]) -> Nurse:
    most_shifts = {shift: int(most) for shift, most in (part.split("=") for part in row[1].split("|"))}
    most_minutes, least_minutes, longest_run, shortest_run, shortest_rest, most_weekends = map(int, row[2:])
    return Nurse(
        most_shifts, most_minutes, least_minutes, longest_run, shortest_run, shortest_rest, most_weekends, set(), {}
    )

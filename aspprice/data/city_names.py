"""Labels for a table's cities, where names may repeat or be missing."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from aspprice.data.tables import headings


def city_names(
    columns: Sequence[Sequence[Any]],
    roles: dict[str, int],
    header: Sequence[str],
    warn: Callable[[str], object],
    fixed: bool = False,
) -> Sequence[Any] | None:
    """A distinct name for each row, if the table has names. `roles` is updated to the column that gives them.

    Where the names repeat, another column that identifies the rows takes over, unless the role is `fixed`.
    """
    if "id" not in roles:
        return None
    names = columns[roles["id"]]
    if _are_distinct(names):
        return names
    for k, heading in enumerate(() if fixed else header):
        identifies = headings.may_identify(heading) or "id" in headings.roles([heading])
        if identifies and k not in roles.values() and _are_distinct(columns[k]):
            roles["id"] = k
            return columns[k]
    if not any(map(str, names)):
        del roles["id"]
        return None
    counts = Counter(names)
    warn(f"several cities are called {counts.most_common(1)[0][0]!r}, so namesakes get their number in the table")
    numbered = [f"{name} ({k})".strip() for k, name in enumerate(names, 1)]
    shorter = [own if counts[name] > 1 else str(name) for name, own in zip(names, numbered)]
    return shorter if _are_distinct(shorter) else numbered


def _are_distinct(names: Sequence[Any]) -> bool:
    return len(set(names)) == len(names)

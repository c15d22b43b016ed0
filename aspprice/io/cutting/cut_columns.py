"""Which columns of a cut list hold the lengths, the quantities, the labels and the materials."""

import re
from collections.abc import Sequence

from aspprice.data.lengths import parse_length
from aspprice.data.tables import headings
from aspprice.io.tables.table import Table
from aspprice.io.text import quoted

ROLES = ("length", "quantity", "label", "material")
#: For each role, its columns.
Roles = dict[str, list[int]]

_LENGTH = "lengths?|len|lg|lange|laenge|longueur|longitud|largo|lunghezza|lengte|comprimento|langd|lengde|dlugosc"
_PIECE = "cut|cutting|piece|part|item|bar|final|finished|zuschnitt|schnitt"
_QUANTITY = (
    "quantit(y|ies|e|a)|qty|qnty|qte|q ty|counts?|copies|demands?|amount|pieces|pcs|ea|needed|required|"
    "anzahl|anz|menge|stuck(zahl)?|stk|cantidad|cant|quantidade|qtd|aantal|antal|ilosc"
)
_TOTAL = "total|sum|overall|gesamt"
#: Each role's headings as plain words, the surest first.
_HEADINGS = {
    "length": (
        rf"(cut|cutting|zuschnitt|schnitt) ?({_LENGTH})|(({_PIECE}) ?)?({_LENGTH})( of (each )?({_PIECE}))?",
        rf"(?!.*\b({_TOTAL}|stock|leg))(.* )?({_LENGTH})( .*)?",
        "l|x|cut|cuts|((cut|piece|item|roll|order) )?(sizes?|widths?)|breite|mass|mm|cm|m|inch|inches",
        "weights?",
    ),
    "quantity": (
        rf"({_TOTAL}) ({_QUANTITY}|no|number)( of \w+)?",
        rf"(({_PIECE}|order|ordered) )?({_QUANTITY})( ({_QUANTITY}))?",
        "(no|number|num) (of (pieces|cuts|parts|bars)|off)",
    ),
    "label": (
        rf"(({_PIECE}) ?)?(labels?|marks?|tag|name)|bezeichnung|nom|nombre|nome|repere|marca",
        rf"(({_PIECE}|order) ?)?(id|no|nr|number|code|ref|#)|pos|position|piece|part|item|order|teil",
        "description|desc|beschreibung|designation|descripcion",
    ),
    "material": (
        r"(\w+ )?(materials?|materiau|materiale|werkstoff|profiles?|profil|perfil|sections?|querschnitt)( \w+)?",
        r"(\w+ )?(diameter|dia|durchmesser|grade|species|thickness|gauge|colou?r|alloy)|w x [hd]|t x w|bar (size|type)",
    ),
}
#: These may name a material, or only say what a piece is for.
_VAGUE_MATERIAL = r"type|typ|(\w+ )?size|stock|lumber|dimensions?|finish"
_SECOND_SIDE = "widths?|w|y|height|breite|hohe|largeur|ancho|larghezza|largura"
_BARE_NUMBER = "no|nr|number|num|n|#"
_SWITCH = "enabled?|active|included?"
_STOCK_LENGTH = rf"(stock|raw|stangen|lager) ?(bar )?({_LENGTH})"


def names_pieces(fields: Sequence[str]) -> bool:
    """Whether the row is the header of a cut list."""
    if any(map(parse_length, fields)):
        return False
    return bool(_best(fields, "length")) and (len(fields) > 1 or bool(_matching(fields, _HEADINGS["length"][0])))


def roles_of(table: Table, chosen: Roles, rows: list[list[str]]) -> Roles:
    """The user's roles, and the others by their headings. Each row has all columns."""
    header = ["" if any(k in own for own in chosen.values()) else name for k, name in enumerate(table.header)]
    roles = dict(chosen)
    for role in ("length", "quantity"):
        if role not in roles and (found := _the_one(table, header, role)):
            roles[role] = found
            header[found[0]] = ""
    if "length" not in roles:
        raise table.text.error("no column is headed 'length': pass --columns length=HEADING,quantity=HEADING")
    filled = [row for row in rows if any(row[k] for k in roles["length"])]
    cells = [[row[k] for row in filled] for k in range(len(header))]
    if "quantity" not in roles:
        _check_uncounted(table, header, cells, is_explicit="length" in chosen)
    for k in _matching(header, _STOCK_LENGTH)[:1]:
        table.text.warn(f"the column {quoted(header[k])} is not used: the stock comes from --capacity or --stock")
    _refuse_panels(table, header, cells)
    roles.setdefault("label", [k for pattern in _HEADINGS["label"] for k in _matching(header, pattern)][:1])
    if "material" not in roles:
        roles["material"] = _materials(table, header, cells)
    return {role: own for role, own in roles.items() if own}


def switches(header: Sequence[str]) -> list[int]:
    """The columns that turn rows on and off."""
    return _matching(header, _SWITCH)


def guessed_roles(table: Table, rows: list[list[str]]) -> Roles | None:
    """For a table with no header. None if it is a grid of lengths, and nothing else."""
    columns = [list(filter(None, column)) for column in zip(*rows)]
    lengths = [[parse_length(cell) or parse_length(cell, ",") for cell in column] for column in columns]
    numbers = {k: [x.amount for x in own if x] for k, own in enumerate(lengths) if own and all(own)}
    words = [k for k, own in enumerate(lengths) if not all(own)]
    is_regular = len(rows) > 1 and all(len(own) == len(rows) for own in numbers.values())
    counts = [k for k, own in numbers.items() if all(x.denominator == 1 for x in own)]
    small = [k for k in counts if any(max(numbers[k]) < min(own) for own in numbers.values())]
    if not words and (len(numbers) == 1 or not is_regular or not (small or (counts and len(numbers) == 2))):
        return None
    if len(words) <= 1 and len(numbers) == 1 and all(len(own) == len(rows) for own in numbers.values()):
        return {"length": list(numbers), "label": words}
    may_number_rows = small == [0] and len(rows) > 2 and _is_numbering(numbers[0], len(rows))
    if len(words) > 1 or len(numbers) != 2 or not small or may_number_rows:
        grid = "+".join(str(k + 1) for k in numbers)
        advice = f", or length={grid} if all are lengths" * (len(numbers) > 1)
        raise table.text.error(f"cannot tell what its columns mean: pass --columns length=N,quantity=N{advice}")
    roles = {"length": [k for k in numbers if k not in small], "quantity": small}
    table.text.warn(f"taking column {small[0] + 1} for the quantities. If it is not, pass --columns")
    return roles | ({"label": words} if words else {})


def _is_numbering(numbers: Sequence[object], rows: int) -> bool:
    return any(list(numbers) == list(range(first, first + rows)) for first in (0, 1))


def _matching(header: Sequence[str], pattern: str) -> list[int]:
    return [k for k, name in enumerate(header) if name and re.fullmatch(pattern, headings.plain_words(name))]


def _best(header: Sequence[str], role: str) -> list[int]:
    return next(filter(None, (_matching(header, pattern) for pattern in _HEADINGS[role])), [])


def _the_one(table: Table, header: list[str], role: str) -> list[int]:
    found = _best(header, role)
    if role == "length":
        found = _matching(header, rf"(cut|cutting) ?({_LENGTH})") or found
    headings.check_single(table.header, role, found)
    return found


def _check_uncounted(table: Table, header: list[str], cells: list[list[str]], is_explicit: bool) -> None:
    """Check that each row is one piece, and that no column under an unknown heading counts them."""
    known = {k for role in ("label", "material") for pattern in _HEADINGS[role] for k in _matching(header, pattern)}
    known = known - set(_matching(header, _BARE_NUMBER)) | set(_matching(header, f"{_SECOND_SIDE}|{_STOCK_LENGTH}"))
    for k, own in enumerate(cells):
        numbers = [int(cell) for cell in own if re.fullmatch("[0-9]{1,18}", cell)]
        if header[k] and k not in known and 2 * len(numbers) > len(own) and not _is_numbering(numbers, len(own)):
            cause = f"no column is headed 'quantity'. If {quoted(header[k])} is that, pass --columns quantity={k + 1}"
            if not is_explicit:
                raise table.text.error(f"{cause}. If each row is one piece, name the length in --columns")
            table.text.warn(cause)


def _refuse_panels(table: Table, header: list[str], cells: list[list[str]]) -> None:
    for k in [k for k in _matching(header, _SECOND_SIDE) if len(set(cells[k]) - {""}) > 1][:1]:
        raise table.text.error(
            f"the pieces differ in {quoted(header[k])} too, and cutting in two dimensions is not solved. "
            f"If each has stock of its own, pass --columns material={k + 1}"
        )


def _materials(table: Table, header: list[str], cells: list[list[str]]) -> list[int]:
    """The columns that name a material. Under a vague heading, one has a number in it, as T12 and 2x4 do."""
    found = {k for pattern in _HEADINGS["material"] for k in _matching(header, pattern)}
    for k in set(_matching(header, _VAGUE_MATERIAL)) - found:
        if all(re.search("[0-9]", cell) for cell in cells[k]):
            found.add(k)
        elif len(set(cells[k])) > 1:
            table.text.warn(f"if {quoted(header[k])} tells materials apart, pass --columns material={k + 1}")
    return sorted(k for k in found if any(cells[k]))

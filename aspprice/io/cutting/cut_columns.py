"""Which columns of a cut list hold the lengths, the quantities, the labels and the materials."""

import re
from collections.abc import Sequence

from aspprice.data.lengths import parse_length
from aspprice.data.tables import headings
from aspprice.data.tables.units import unit_in, unit_named
from aspprice.io.tables.table import Table
from aspprice.io.text import quoted

ROLES = ("length", "inches", "unit", "allowance", "quantity", "times", "extra", "label", "material", "ignore")
#: For each role, its columns.
Roles = dict[str, list[int]]

LENGTH = "lengths?|len|lg|lange|laenge|longueur|longitud|largo|lunghezza|lengte|comprimento|langd|lengde|dlugosc"
_PIECE = "cut|cutting|piece|part|item|bar|final|finished|zuschnitt|schnitt"
QUANTITY = (
    "quantit(y|ies|e|a)|qty|qnty|qte|q ty|counts?|copies|demands?|amount|pieces|pcs|ea|needed|required|"
    "anzahl|anz|menge|stuck(zahl)?|stk|cantidad|cant|quantidade|qtd|aantal|antal|ilosc"
)
_TOTAL = "total|sum|overall|gesamt"
#: Each role's headings as plain words, the surest first.
_HEADINGS = {
    "length": (
        rf"(cut|cutting|zuschnitt|schnitt) ?({LENGTH})|(({_PIECE}) ?)?({LENGTH})( of (each )?({_PIECE}))?",
        rf"(?!.*\b({_TOTAL}|stock|leg|raw|stangen|lager|roh))(.* )?({LENGTH})( .*)?",
        "l|x|cut|cuts|((cut|piece|item|roll|order) )?(sizes?|widths?)|breite|mass|mm|cm|m|inch|inches|feet|ft",
        "weights?",
    ),
    "quantity": (
        rf"({_TOTAL}) ({QUANTITY}|no|number)( of \w+)?",
        rf"(({_PIECE}|order|ordered) )?({QUANTITY})( ({QUANTITY}))?",
        "(no|number|num) (of (pieces|cuts|parts|bars)|off)",
    ),
    "label": (
        rf"(({_PIECE}) ?)?(labels?|marks?|tag|name)|bezeichnung|nom|nombre|nome|repere|marca",
        rf"(({_PIECE}|order) ?)?(id|no|nr|number|code|ref|#)|pos|position|piece|part|item|order|teil",
        "description|desc|beschreibung|designation|descripcion",
    ),
    "material": (
        r"(\w+ )?(materials?|materiau|materiale|werkstoff|profiles?|profil|perfil|sections?|querschnitt)( \w+)?",
        r"(\w+ )?(diameter|dia|durchmesser|grade|species|thickness|gauge|colou?r|alloy)( \w+)?|dia|"
        r"(wood|timber|holz|holzart|essence|bois|madera|legno|shape|dicke|starke|epaisseur|espesor)( type)?|"
        r"w x [hd]|t x w|bar (size|type)",
    ),
}
#: These may name a material, or only say what a piece is for.
_VAGUE_MATERIAL = r"type|typ|(\w+ )?size|stock|lumber|dimensions?|finish"
_SECOND_SIDE = "widths?|w|y|height|breite|hohe|largeur|ancho|larghezza|largura"
_BARE_NUMBER = "no|nr|number|num|n|#"
_SWITCH = "enabled?|active|included?"
STOCK_LENGTH = rf"(stock|raw|stangen|lager|roh) ?(bar )?({LENGTH}|size)"
UNIT = "units?|uom|einheit|unite|unidad|unita|eenheid|me"
#: Columns that would change the lengths or the quantities, each with its role and what that does.
_AMENDMENTS = {
    "times": (
        "assembl(y|ies)( qty)?|(no of )?(sets|units|frames|members|kits)|multiplier|factor|baugruppen|satze",
        "multiplies the quantity",
    ),
    "extra": ("spares?|extras?|reserve|overage|ersatz|repuestos?", "adds to the quantity"),
    "allowance": ("(\\w+ )?(allowance|oversize|overlength|trim)|zugabe|aufmass|surlongueur", "adds to the length"),
}


def names_pieces(fields: Sequence[str]) -> bool:
    """Whether the row is the header of a cut list."""
    if any(map(parse_length, fields)):
        return False
    return bool(_best(fields, "length")) and (len(fields) > 1 or bool(matching(fields, _HEADINGS["length"][0])))


def roles_of(table: Table, chosen: Roles, rows: list[list[str]]) -> Roles:
    """The user's roles, and the others by their headings. Each row has all columns."""
    header = ["" if any(k in own for own in chosen.values()) else name for k, name in enumerate(table.header)]
    roles = dict(chosen) | _feet_and_inches(header, chosen, rows)
    for role in ("length", "quantity"):
        if role not in roles and (found := _the_one(table, header, role)):
            roles[role] = found
        header = ["" if any(k in own for own in roles.values()) else name for k, name in enumerate(header)]
    if "length" not in roles:
        raise table.text.error("no column is headed 'length': pass --columns length=HEADING,quantity=HEADING")
    filled = [row for row in rows if any(row[k] for k in roles["length"])]
    cells = [[row[k] for row in filled] for k in range(len(header))]
    roles.setdefault(
        "unit", [k for k in matching(header, UNIT) if any(unit_named(own, "length") for own in cells[k])][:1]
    )
    if "quantity" not in roles:
        _check_uncounted(table, header, cells, is_explicit="length" in chosen)
    _refuse_amendments(table, header, cells)
    roles.setdefault("label", [k for pattern in _HEADINGS["label"] for k in matching(header, pattern)][:1])
    if "material" not in roles:
        roles["material"] = materials_of(header, cells)
    _refuse_panels(table, header, cells, roles["material"])
    return {role: own for role, own in roles.items() if own}


def length_columns(header: Sequence[str]) -> list[int]:
    return _best(header, "length")


def label_columns(header: Sequence[str]) -> list[int]:
    return _best(header, "label")


def switches(header: Sequence[str]) -> list[int]:
    """The columns that turn rows on and off."""
    return matching(header, _SWITCH)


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


def matching(header: Sequence[str], pattern: str) -> list[int]:
    return [k for k, name in enumerate(header) if name and re.fullmatch(pattern, headings.plain_words(name))]


def _best(header: Sequence[str], role: str) -> list[int]:
    return next(filter(None, (matching(header, pattern) for pattern in _HEADINGS[role])), [])


def _the_one(table: Table, header: list[str], role: str) -> list[int]:
    found = _best(header, role)
    if role == "length":
        found = matching(header, rf"(cut|cutting) ?({LENGTH})") or found
    headings.check_single(table.header, role, found)
    return found


def _check_uncounted(table: Table, header: list[str], cells: list[list[str]], is_explicit: bool) -> None:
    """Check that each row is one piece, and that no column under an unknown heading counts them."""
    known = {k for role in ("label", "material") for pattern in _HEADINGS[role] for k in matching(header, pattern)}
    known = known - set(matching(header, _BARE_NUMBER)) | set(matching(header, f"{_SECOND_SIDE}|{STOCK_LENGTH}"))
    for k, own in enumerate(cells):
        numbers = [int(cell) for cell in own if re.fullmatch("[0-9]{1,18}", cell)]
        if header[k] and k not in known and 2 * len(numbers) > len(own) and not _is_numbering(numbers, len(own)):
            cause = f"no column is headed 'quantity'. If {quoted(header[k])} is that, pass --columns quantity={k + 1}"
            if not is_explicit:
                raise table.text.error(f"{cause}. If each row is one piece, name the length in --columns")
            table.text.warn(cause)


def _feet_and_inches(header: list[str], chosen: Roles, rows: list[list[str]]) -> Roles:
    """The two columns of a length whose whole feet and remaining inches stand apart."""
    named = matching(header, rf"((cut )?({LENGTH}) ?)?(ft|feet|in|inch|inches)?")
    feet, inches = ([k for k in named if unit_in(header[k], "length") == unit] for unit in ("ft", "in"))
    if "length" in chosen or len(feet) != 1 or len(inches) != 1:
        return {}
    rests = (parse_length(row[inches[0]]) for row in rows if row[feet[0]].isdigit() and int(row[feet[0]]))
    is_split = all(row[feet[0]].isdigit() for row in rows if row[feet[0]] and row[inches[0]])
    return {"length": feet, "inches": inches} if is_split and all(not own or own.amount < 12 for own in rests) else {}


def _refuse_amendments(table: Table, header: list[str], cells: list[list[str]]) -> None:
    """Only the user knows whether such a column is in the lengths and the quantities already."""
    found = {}
    for role, (pattern, effect) in _AMENDMENTS.items():
        neutral = int(role == "times")
        for k in matching(header, pattern):
            if any(
                (number := parse_length(cell) or parse_length(cell, ",")) and number.amount != neutral
                for cell in cells[k]
            ):
                found[k] = f"if {quoted(header[k])} {effect}, pass --columns {role}={k + 1}"
    if found:
        ignored = "+".join(str(k + 1) for k in found)
        advice = "; ".join(found.values())
        raise table.text.error(
            f"{advice}. Several roles go between commas. To leave out, pass --columns ignore={ignored}"
        )


def _refuse_panels(table: Table, header: list[str], cells: list[list[str]], materials: list[int]) -> None:
    if sides := [k for k in matching(header, _SECOND_SIDE) if len(set(cells[k]) - {""}) > 1]:
        columns = "+".join(str(k + 1) for k in sorted({*sides, *materials}))
        raise table.text.error(
            f"the pieces differ in {quoted(header[sides[0]])} too, and cutting in two dimensions is not solved. "
            f"If each has stock of its own, pass --columns material={columns}"
        )


def materials_of(header: Sequence[str], cells: list[list[str]]) -> list[int]:
    """The columns that name a material. Under a vague heading, one has a number in it, as T12 and 2x4 do."""
    found = {k for pattern in _HEADINGS["material"] for k in matching(header, pattern)}
    found |= {k for k in matching(header, _VAGUE_MATERIAL) if all(re.search("[0-9]", cell) for cell in cells[k])}
    return sorted(k for k in found if any(cells[k]))

"""Checks a cutting plan against its cut list, in exact arithmetic. It shares no code with the solver."""

import math
from collections import Counter
from fractions import Fraction
from typing import Any

from aspprice.base.checks import Rejected, check_claims, is_finite, require, settings_of
from aspprice.data.cut_list import CutList, Piece, Stock, named
from aspprice.data.lengths import plain


def check_plan(cut_list: CutList, result: dict[str, Any], stocks: tuple[Stock, ...] = (), kerf: Any = None) -> None:
    """The result must be for these stocks and that kerf. Where they are not given, its own settings count."""
    cut_list = _as_solved(cut_list, settings_of(result), stocks, kerf)
    require(isinstance(result["solution"], list), "expected a list of patterns")
    pieces = {(piece.material, str(piece.label)): piece for piece in cut_list.pieces}
    materials = list(cut_list.by_material)
    made: Counter[Piece] = Counter()
    used: Counter[tuple[str, int]] = Counter()
    for k, entry in enumerate(result["solution"], 1):
        require(isinstance(entry, dict) and isinstance(entry.get("pieces"), dict), f"pattern {k} has no pieces")
        material = str(entry.get("material", materials[0] if len(materials) == 1 else ""))
        cuts = {_piece(pieces, material, label): copies for label, copies in entry["pieces"].items()}
        _check_pattern(cut_list, entry, cuts, f"pattern {k}")
        require(cut_list.stocks[entry["stock"]].serves(material), f"pattern {k} takes stock of another material")
        used[material, entry["stock"]] += entry["count"]
        made.update({piece: copies * entry["count"] for piece, copies in cuts.items()})
    for piece in cut_list.pieces:
        require(made[piece] == piece.quantity, f"{named(piece)} is cut {made[piece]} times, not {piece.quantity}")
    for (_, stock), bars in used.items():
        at_hand = cut_list.stocks[stock].bars
        require(at_hand is None or bars <= at_hand, f"it takes {bars} bars of stock {stock}, and there are {at_hand}")
    cost = sum((cut_list.stocks[stock].cost * bars for (_, stock), bars in used.items()), Fraction(0))
    check_claims(result, plain(cost), gap=1e-15)


def _as_solved(cut_list: CutList, settings: dict[str, Any], stocks: tuple[Stock, ...], kerf: Any) -> CutList:
    try:
        own = Stock.all_of(None, settings.get("stock"))
    except (TypeError, ValueError):
        raise Rejected("its settings have no list of stocks") from None
    posed = cut_list.posed(stocks) if stocks else cut_list.posed(() if cut_list.stocks else own, are_settled=True)
    if kerf is not None or (cut_list.noted_kerf is None and "kerf" in settings):
        posed = posed.posed((), settings["kerf"] if kerf is None else kerf, are_settled=kerf is None)
    for name, value in posed.settings().items():
        require(settings.get(name, value) == value, f"the result is for the {name} {settings.get(name)}, not {value}")
    return posed


def _piece(pieces: dict[tuple[str, str], Piece], material: str, label: object) -> Piece:
    require((material, str(label)) in pieces, f"there is no piece {label!r}" + f" in {material!r}" * bool(material))
    return pieces[material, str(label)]


def _check_pattern(cut_list: CutList, entry: dict[str, Any], cuts: dict[Piece, Any], name: str) -> None:
    numbers = [entry.get("count"), *cuts.values()]
    require(cuts and all(type(x) is int and x > 0 for x in numbers), f"{name} must have whole counts above 0")
    require(type(k := entry.get("stock")) is int and 0 <= k < len(cut_list.stocks), f"{name} has no known stock")
    length = cut_list.stocks[entry["stock"]].length
    is_same = is_finite(entry.get("length")) and math.isclose(entry["length"], length, rel_tol=1e-13)
    require(is_same, f"{name} is for a length of {entry.get('length')}, and its stock has {plain(length)}")
    taken = sum((piece.length + cut_list.kerf) * copies for piece, copies in cuts.items()) - cut_list.kerf
    require(taken <= length, f"{name} takes {plain(taken)} of a bar of {plain(length)}")

"""`pack`, against an arc-flow model, and its plans against a check of their own."""

import itertools
import json
import signal
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from oracles import INSTANCES, SHARED, needs_shared

import aspprice
from aspprice.problems.cutting import greedy
from aspprice.problems.cutting.order import Order
from scripts.arc_flow import arc_flow

PERGOLA = INSTANCES / "pergola.csv"
STOCKS = ("--stock", "4800:21.5", "--stock", "6000:26", "--stock", "1700:0:2", "--kerf", "3")


def assert_plan(result, pieces, stocks, kerf):
    made, used = Counter(), Counter()
    for entry in result.solution:
        copies = entry["pieces"]
        taken = sum(Fraction(str(pieces[label][0])) * k for label, k in copies.items())
        assert taken + (sum(copies.values()) - 1) * Fraction(str(kerf)) <= Fraction(str(stocks[entry["stock"]][0]))
        assert all(pieces[label][2] == entry.get("material", pieces[label][2]) for label in copies)
        made.update({label: k * entry["count"] for label, k in copies.items()})
        used[entry.get("material"), entry["stock"]] += entry["count"]
    assert made == {label: piece[1] for label, piece in pieces.items()}
    assert all(stocks[k][2] is None or bars <= stocks[k][2] for (_, k), bars in used.items())
    assert result.objective == pytest.approx(sum(stocks[k][1] * bars for (_, k), bars in used.items()))


def optimum(pieces, stocks, kerf):
    """In tenths. None if there is too little stock."""
    total = 0
    for material in {piece[2] for piece in pieces.values()}:
        demands = Counter()
        for length, quantity, _ in (piece for piece in pieces.values() if piece[2] == material):
            demands[round(10 * (length + kerf))] += quantity
        model = arc_flow(demands, [(round(10 * (length + kerf)), cost, bars) for length, cost, bars in stocks])
        model.optimize()
        if model.getStatus() == "infeasible":
            return None
        total += model.getObjVal()
    return total


def test_random_orders_with_every_feature_equal_the_arc_flow_model():
    seen = Counter()
    for seed in range(70):
        rng = np.random.default_rng(seed)
        lengths = rng.integers(8, 40, 6) / 10
        pieces = {
            f"p{k}": (
                float(rng.choice(lengths)),
                int(rng.integers(1, 7)),
                str(rng.choice(["oak", "ash"][: 1 + seed % 2])),
            )
            for k in range(7)
        }
        stocks = [(6.5, 4.25, [None, None, 4][seed % 3]), (5.0, 3.5, 3), (3.1, 0, 2)][: int(rng.integers(1, 4))]
        kerf = float(rng.choice([0, 0.1]))
        if (best := optimum(pieces, stocks, kerf)) is None:
            with pytest.raises(ValueError, match=r"too little stock for the pieces of '(oak|ash)'.* 4 of 6.5"):
                aspprice.pack(pieces, stock=stocks, kerf=kerf)
            seen["too little"] += 1
            continue
        result = aspprice.pack(pieces, stock=stocks, kerf=kerf, seed=seed, threads=1)
        assert_plan(result, pieces, stocks, kerf)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
        assert all(point.bound is None or point.bound <= best + 1e-9 for point in result.history)
        seen["priced" if result.stats["rounds"] else "greedy"] += 1
    assert min(seen[way] for way in ("too little", "priced", "greedy")) >= 3


@pytest.mark.parametrize("pieces", [[43.2, 28.6, 28.2], {43.2: 1, "b": 28.6, "c": ("28.2", 1)}, [(0.1, 1000)]])
def test_lengths_are_exact(pieces):
    assert aspprice.pack(pieces, capacity=100).objective == 1
    assert aspprice.pack(pieces, capacity=99.999999999).objective == 2


def test_n_pieces_take_one_cut_less():
    assert [aspprice.pack([(32, 3)], capacity=100, kerf=kerf).bars for kerf in (2, "2 1/64")] == [1, 2]


def test_huge_demands_are_met_to_the_piece():
    pieces = {k: (length, 10**8 - 7 * k, "") for k, length in enumerate((45, 36, 31, 14))}
    result = aspprice.pack(pieces, capacity=100, time_limit=aspprice.Clock().for_work(2))
    assert_plan(result, pieces, [(100, 1, None)], 0)
    assert result.objective <= result.bound + 2


def test_no_time_still_gives_a_plan():
    result = aspprice.pack({45: 97, 36: 610, 31: 395, 14: 211}, capacity=100, time_limit=0)
    assert result.status == "feasible" and result.bound <= 453 < result.objective


@pytest.mark.parametrize(
    ("pieces", "options", "message"),
    [
        ({"beam": 7.5}, {"capacity": 6}, "piece 'beam' of length 7.5 fits no stock: the longest at hand is 6"),
        ([7], {"stock": ["9:1:0", 6]}, "the piece of length 7 fits no stock"),
        ([6, 6, 6], {"stock": "10:1:2"}, "too little stock for the pieces: no plan makes do with 2 of 10"),
        ([6], {}, "pass --capacity or --stock"),
        ([6], {"capacity": 7, "stock": [8]}, "either --capacity or --stock"),
        ([6], {"stock": ["8:1:1.5"]}, "count must be a whole number"),
        ([6], {"capacity": "6,000"}, "may mark decimals or thousands"),
        ([6], {"capacity": "6 m"}, "the pieces have no unit"),
        ([6], {"capacity": 7, "kerf": -1}, "the kerf must be a number of 0 or more"),
        ([0], {"capacity": 7}, "a length of 0"),
        ([], {"capacity": 7}, "there are no pieces"),
        ([float("nan")], {"capacity": 7}, "a length must be a number"),
        ([(1, 10**9)], {"capacity": 7}, "more than the limit"),
        (range(1, 10_002), {"capacity": 1e5}, "10,001 distinct lengths are more than the limit"),
        ([1e-9, 1], {"capacity": 1e9}, "round them"),
    ],
)
def test_what_cannot_be_cut_is_named(pieces, options, message):
    with pytest.raises(ValueError, match=message):
        aspprice.pack(pieces, **options)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_each_form_of_a_plan_verifies(cli, tmp_path, suffix):
    (source := tmp_path / "list.csv").write_text(PERGOLA.read_text() + '=1+1,410,3,45x145\n007,99,2,"-a, b"\n')
    plan, picture = tmp_path / f"plan.{suffix}", tmp_path / "plan.svg"
    solved = cli("pack", source, *STOCKS, "-o", plan, "--json", "--plot", picture).json
    assert solved["status"] == "optimal" and picture.stat().st_size
    assert cli("verify", source, plan, *STOCKS, "--json").json["objective"] == solved["objective"]
    assert cli("verify", source, plan).status == (0 if suffix == "json" else 2)
    assert cli("verify", source, plan, "--capacity", 4800).status == 1


def test_the_printed_plan_names_each_piece(cli):
    out = cli("pack", PERGOLA, "--capacity", 4800).out
    assert "material" in out and "x 2450 (post)" in out and "status       optimal" in out


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda r: r["solution"].pop(), "is cut"),
        (lambda r: r["solution"][0].update(count=r["solution"][0]["count"] + 1), "is cut"),
        (lambda r: r["solution"][0].update(count=-1), "whole counts above 0"),
        (lambda r: r["solution"][0].update(stock=7), "no known stock"),
        (lambda r: r["solution"][0].update(length=9999), "is for a length of 9999"),
        (lambda r: r["solution"][0].update(material="45x145"), "there is no piece"),
        (lambda r: r["solution"][0]["pieces"].update(post=3), "of a bar of"),
        (lambda r: r["stats"]["settings"]["stock"][2].__setitem__(2, 0), "and there are 0"),
        (lambda r: r["stats"]["settings"].update(kerf=900), "of a bar of"),
        (lambda r: r.update(objective=r["objective"] - 1), "the objective is given as"),
        (lambda r: r.update(bound=r["bound"] - 1), "called optimal"),
    ],
)
def test_a_wrong_plan_is_rejected(cli, tmp_path, spoil, reason):
    spoil(result := cli("pack", PERGOLA, *STOCKS, "--json").json)
    (path := tmp_path / "plan.json").write_text(json.dumps(result))
    assert reason in (verdict := cli("verify", PERGOLA, path)).out and verdict.status == 1


def test_ctrl_c_gives_the_best_plan(spawn, tmp_path):
    rng = np.random.default_rng(0)
    rows = zip(rng.choice(np.arange(200, 3000), 200, replace=False), rng.integers(1, 10_000, 200))
    (tmp_path / "order.csv").write_text("length,quantity\n" + "".join(f"{a},{b}\n" for a, b in rows))
    process = spawn("pack", "order.csv", "--stock", "5000:52.01", "--stock", "6000:60.07", "--json")
    while b"round" not in process.stderr.readline():
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (130, "interrupted") and result["bound"] < result["objective"]


def test_an_easy_order_loads_neither_numba_nor_scip():
    script = "import sys; from aspprice.cli import main; main(['pack', '-', '--capacity', '9']); print(*sys.modules)"
    out = subprocess.run([sys.executable, "-c", script], input=b"4\n5\n5\n", capture_output=True).stdout
    assert b"optimal" in out and b"numba" not in out and b"pyscipopt" not in out


def test_a_study_of_pack(cli, tmp_path):
    spec = f"""command = "pack"\ninstances = [{json.dumps(str(PERGOLA))}]\ntime_limit = 20
        settings = {{stock = ["4800:21.5", "6000:26"], kerf = 3}}\nmethods = {{plain = {{enumeration = 0}}}}"""
    (tmp_path / "study.toml").write_text(spec)
    assert cli("experiment", "run", tmp_path / "study.toml", "-o", tmp_path / "out").status == 0
    assert [json.loads(path.read_text())["status"] for path in (tmp_path / "out").glob("records/*")] == ["optimal"]


@needs_shared
@pytest.mark.parametrize(("name", "bars"), [("Waescher_TEST0022", 15), ("Hard28_BPP716", 76), ("csBB125_1", 532)])
def test_published_optima(name, bars):
    result = aspprice.pack(SHARED / "data" / "cutting" / f"{name}.txt.gz")
    assert (result.status, result.objective) == ("optimal", bars)


def test_the_first_plan_tries_few_stocks_on_a_long_list(monkeypatch):
    fills, fill = itertools.count(), greedy._longest_first
    monkeypatch.setattr(greedy, "_longest_first", lambda *arguments: (next(fills), fill(*arguments))[1])
    order = Order(list(range(30_000, 20_000, -1)), [3] * 10_000, list(range(60_000, 60_200)), [1] * 200, [None] * 200)
    (plan,) = greedy.first_plans(order, aspprice.Clock())
    assert order.without_surplus(plan) == plan and next(fills) <= greedy._MAX_FILLS

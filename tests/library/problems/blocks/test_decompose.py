"""Blocks that are given or found."""

import itertools

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import aspprice
from aspprice import Decomposition, InputError


def assignment(seed=0, agents=4, jobs=12, alike=False):
    """Its variables and rows come in a random order, and the variables' names say nothing."""
    rng, model = np.random.default_rng(seed), Model()
    costs, sizes = rng.integers(1, 20, (2, 1 if alike else agents, jobs)).repeat(agents if alike else 1, axis=1)
    pairs = rng.permutation(list(itertools.product(range(agents), range(jobs)))).tolist()
    x = {(a, j): model.addVar(f"v{k}", "B", obj=costs[a, j]) for k, (a, j) in enumerate(pairs)}
    rows = {f"job{j}": quicksum(x[a, j] for a in range(agents)) == 1 for j in range(jobs)}
    rows |= {f"agent{a}": quicksum(sizes[a, j] * x[a, j] for j in range(jobs)) <= 45 for a in range(agents)}
    for name in rng.permutation(list(rows)).tolist():
        model.addCons(rows[name], name)
    return model


@pytest.mark.parametrize("alike", [False, True])
def test_the_agents_are_found_in_any_order(alike):
    for seed in range(5):
        found = aspprice.decompose(assignment(seed, alike=alike))
        assert sorted(found.blocks) == [[f"agent{a}"] for a in range(4)] and len(found.linking_rows) == 12
        assert sorted(map(len, found.groups)) == ([4] if alike else [1] * 4)
        assert str(found) == f"4 blocks{' (all identical)' * alike}, with 12 linking rows"


def test_symmetric_blocks_are_identical_unless_only_their_degrees_are():
    """Two triangles and a hexagon look the same to every variable."""
    rng, model, blocks = np.random.default_rng(0), Model(), []
    for rings in ([6], [3, 3], [6], [3, 3]):
        x = rng.permutation(np.array([model.addVar(vtype="B") for _ in range(6)], dtype=object))
        parts = np.split(x, np.cumsum(rings)[:-1])
        blocks.append([model.addCons(own[k - 1] + own[k] <= 1) for own in parts for k in range(len(own))])
    assert aspprice.decompose(model, blocks).groups == [[0, 2], [1, 3]]


@pytest.mark.parametrize(("holding", "heights"), [(0, [3] * 5), (1, [3] * 5), (2, [3, 3, 3, 8])])
def test_blocks_that_only_one_variable_holds_together_are_split(holding, heights):
    """Each agent has three knapsacks. The last two agents' rows share that many further variables."""
    rng, model = np.random.default_rng(0), Model()
    x = np.array([[model.addVar(vtype="B") for _ in range(12)] for _ in range(5)], dtype=object)
    shared = quicksum(3 * model.addVar(vtype="B") for _ in range(holding))
    for job in x.T:
        model.addCons(quicksum(job) == 1)
    for agent, jobs in enumerate(x):
        for sizes in rng.integers(2, 9, (3, 12)):
            model.addCons(quicksum(sizes * jobs) <= 20)
        if agent >= 3 and holding:
            model.addCons(quicksum(rng.integers(2, 9, 12 - holding) * jobs[holding:]) + shared <= 20)
    found = aspprice.decompose(model)
    assert sorted(map(len, found.blocks)) == heights and not found.linking_variables


def test_a_dense_model_has_no_blocks():
    rng, model = np.random.default_rng(0), Model()
    x = [model.addVar(vtype="B") for _ in range(20)]
    for sizes in rng.integers(2, 9, (5, 20)).tolist():
        model.addCons(quicksum(size * own for size, own in zip(sizes, x)) <= 30)
    found = aspprice.decompose(model)
    assert (str(found), found.blocks, len(found.linking_rows)) == ("no blocks", [], 5)
    assert aspprice.decompose(Model()).blocks == []


def test_a_variable_of_two_blocks_links_them_and_repeated_names_are_numbered():
    model = Model()
    x, y, z = (model.addVar(name) for name in "xyx")
    rows = [model.addCons(row, "c") for row in (x + y <= 1, y + z <= 1, x + z <= 1)]
    found = aspprice.decompose(model, [rows[:1], ["c#2"]])
    assert found == Decomposition([["c"], ["c#2"]], ["c#3"], ["y"], [[0], [1]]) == aspprice.decompose(model, found)


def test_a_file_holds_what_was_found(tmp_path):
    found = aspprice.decompose(model := assignment(alike=True))
    found.write(tmp_path / "own.dec")
    assert aspprice.decompose(model, tmp_path / "own.dec") == found


@pytest.mark.parametrize(
    "text",
    [
        "\\ One\npresolved\n0\nnblocks 3\nBlockConss 3\nagent1 \\ Two\n\nblockcons\n1\nagent0\nmastercons\njob1\n",
        "PRESOLVED\r\n1\r\nNBLOCKS\r\n2\r\nBLOCK 1\r\nagent0\r\nBLOCK 2\r\nagent1\r\nLINKINGVARS\r\n",
    ],
)
def test_the_forms_of_a_dec_file(text, tmp_path):
    (path := tmp_path / "own.dec").write_bytes(text.encode())
    found = aspprice.decompose(assignment(), path)
    assert found.blocks == [["agent0"], ["agent1"]] and len(found.linking_rows) == 14


def test_a_partial_file_is_completed_by_its_variables(tmp_path):
    model = Model()
    a, b, c, d = (model.addVar(name) for name in "abcd")
    for name, row in {"ab": a + b <= 1, "a": 2 * a <= 1, "cd": c + d <= 1, "bc": b + c <= 1}.items():
        model.addCons(row, name)
    (path := tmp_path / "own.dec").write_text("CONSDEFAULTMASTER 0 NBLOCKS 2 BLOCK 2 ab BLOCKVARS 1 c d")
    found = aspprice.decompose(model, path)
    assert (found.blocks, found.linking_rows) == ([["cd"], ["ab", "a"]], ["bc"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NBLOCKS\n1\nBLOCK 1\nagent9\n", "line 4: 'agent9' is not a constraint of the model"),
        ("PRESOLVED 1\nNBLOCKS\n1\nBLOCK 1\nt_agent0\n", "line 5: .* the file is for a presolved model"),
        ("NBLOCKS\n2\nBLOCK 1\nagent0\nBLOCK 2\nagent0\n", "line 6: the constraint 'agent0' is listed twice"),
        ("NBLOCKS\n1\nMASTERCONSS\njob0\nBLOCK 1\njob0\n", "line 6: the constraint 'job0' is listed twice"),
        ("NBLOCKS\n1\nBLOCK 2\nagent0\n", "line 3: there is no block 2"),
        ("NBLOCKS\nmany\n", "line 2: .*NBLOCKS"),
        ("agent0\n", "line 1: expected a keyword"),
        ("NBLOCKS 1\nLINKINGVARS\nw\n", "line 3: 'w' is not a variable"),
        ("PRESOLVED 0\n", "it has no NBLOCKS"),
    ],
)
def test_a_bad_dec_file_is_named_with_its_line(text, message, tmp_path):
    (path := tmp_path / "own.dec").write_text(text)
    with pytest.raises(InputError, match=message):
        aspprice.decompose(assignment(), path)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([["agent0"], ["nurse"]], "block 1 has 'nurse', which is not a constraint"),
        ([["agent0"], ["agent0"]], "'agent0' is in block 0, and again in 1"),
        (["agent0"], "a list of lists"),
        (3, "a list of lists"),
    ],
)
def test_bad_blocks_are_named(blocks, message):
    with pytest.raises(ValueError, match=message):
        aspprice.decompose(assignment(), blocks)


def test_a_name_that_a_file_cannot_hold_is_refused(tmp_path):
    with pytest.raises(ValueError, match="cannot hold the constraint's name 'two words'"):
        Decomposition([["two words"]], []).write(tmp_path / "own.dec")


def test_a_shuffled_band_is_cut_into_blocks_that_variables_link():
    rng, model = np.random.default_rng(0), Model()
    items = [model.addVar(vtype="B", obj=-int(profit)) for profit in rng.integers(1, 30, 106)]
    for start in rng.permutation(100).tolist():
        model.addCons(quicksum(int(rng.integers(2, 9)) * x for x in items[start : start + 7]) <= 15)
    found = aspprice.decompose(model)
    assert len(found.blocks) >= 4 and not found.linking_rows and 0 < len(found.linking_variables) <= 0.3 * len(items)
    assert aspprice.solve(model, method="bp", threads=1).objective == aspprice.solve(model, method="compact").objective

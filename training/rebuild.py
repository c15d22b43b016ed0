"""Rebuilds the shipped models.

python training/rebuild.py pricing clique tsp op
python training/rebuild.py pricing-paper --graphs FOLDER    # a folder of the DIMACS coloring graphs
python training/rebuild.py clique-paper --graphs FOLDER     # a folder of the DIMACS clique graphs, with weights
"""

from pathlib import Path
from typing import Any

import cyclopts

from aspprice.base.errors import check_choice
from aspprice.cli.progress import counted
from aspprice.research.training.pipeline import describe, train
from aspprice.research.training.recipe import Recipe

HERE = Path(__file__).parent
#: For the studies that compare kinds of model, and that adapt on generated graphs.
AS_PUBLISHED: dict[str, Any] = {"problem": "clique", "preset": "paper", "relative": False}
RECIPES = {
    "pricing": Recipe(problem="pricing", instances=24, held_out=8, trials=10, label_seconds=10),
    "pricing-paper": Recipe(problem="pricing", preset="paper", label_seconds=5),
    "clique": Recipe(problem="clique", instances=36, held_out=9, trials=20, label_seconds=5),
    "clique-paper": Recipe(problem="clique", preset="paper", trials=20, label_seconds=4),
    "clique-svm": Recipe(**AS_PUBLISHED),
    "clique-trees": Recipe(**AS_PUBLISHED, kind="trees", instances=40, trials=10),
    "clique-network": Recipe(**AS_PUBLISHED, kind="network", instances=40, trials=10),
    "clique-gnn": Recipe(**AS_PUBLISHED, kind="gnn", instances=30, held_out=6, size=500, trials=8),
    "tsp-gnn": Recipe(problem="tsp", kind="gnn", instances=40, held_out=6, size=100, trials=10, label_seconds=5),
    "branching": Recipe(problem="branching", instances=16, held_out=4),
    "tsp": Recipe(problem="tsp", trials=20, label_seconds=10),
    "routes": Recipe(problem="routes", instances=20, held_out=6, trials=25, label_seconds=3),
    "op": Recipe(problem="op", trials=25, label_seconds=10),
    "blocks": Recipe(problem="blocks", instances=42, held_out=14, trials=25, label_seconds=10),
}
#: The paper's ten training graphs, and others of its test set to measure on.
PAPER_TRAINING = (
    "3-FullIns_4 queen12_12 1-Insertions_6 mug88_25 DSJC125.5 flat300_20_0 flat300_26_0 DSJC1000.9 DSJC250.1 queen11_11"
)
PAPER_HELD_OUT = "myciel6 2-FullIns_4 DSJC250.9 DSJC250.5 r250.5 queen9_9 2-Insertions_3 DSJR500.1c"
#: The easy DIMACS clique graphs, with their weights. The study of cliques has none of them.
EASY_CLIQUES = (
    "brock200_2 brock200_4 brock400_2 C125.9 C250.9 DSJC1000.5 gen200_p0.9_44 gen400_p0.9_75 keller4 MANN_a27 "
    "p_hat300-1 p_hat300-2 p_hat300-3 p_hat700-1 p_hat700-3 p_hat1000-1 p_hat1000-2 san1000"
)
HELD_OUT_CLIQUES = "brock400_4 DSJC500.5 gen200_p0.9_55 p_hat700-2"
GRAPHS = {"pricing-paper": (PAPER_TRAINING, PAPER_HELD_OUT), "clique-paper": (EASY_CLIQUES, HELD_OUT_CLIQUES)}


def find(folder: Path | None, names: str) -> list[Path]:
    matches = {name: sorted(folder.glob(f"{name}.c*")) if folder else [] for name in names.split()}
    if missing := [name for name, paths in matches.items() if not paths]:
        raise SystemExit(f"pass --graphs FOLDER with the DIMACS graphs {', '.join(missing)}")
    return [paths[0] for paths in matches.values()]


def main(*models: str, graphs: Path | None = None) -> None:
    for name in models or RECIPES:
        check_choice("model", name, RECIPES)
        files, held_out = (find(graphs, names) for names in GRAPHS.get(name, ("", "")))
        model = train(RECIPES[name], HERE / "labels", files, held_out, counted)
        is_for_studies = model.kind != "svm" or not RECIPES[name].relative  # Those are not installed.
        folder = HERE if is_for_studies else HERE.parent / "aspprice" / "asp"
        (folder / "models" / f"{name}.json").write_text(model.to_json())
        print(f"{name}: {describe(model)}")


if __name__ == "__main__":
    cyclopts.run(main)

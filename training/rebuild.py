"""Rebuilds the shipped models.

python training/rebuild.py pricing clique tsp op
python training/rebuild.py pricing-paper --graphs FOLDER    # a folder of the DIMACS coloring graphs
"""

from pathlib import Path

import cyclopts

from aspprice.base.errors import check_choice
from aspprice.cli.progress import counted
from aspprice.research.training.pipeline import describe, train
from aspprice.research.training.recipe import Recipe

HERE = Path(__file__).parent
RECIPES = {
    "pricing": Recipe(problem="pricing", instances=24, held_out=8, trials=10, label_seconds=10),
    "pricing-paper": Recipe(problem="pricing", preset="paper", label_seconds=5),
    "clique": Recipe(problem="clique"),
    "clique-trees": Recipe(problem="clique", kind="trees", instances=40, trials=10),
    "clique-network": Recipe(problem="clique", kind="network", instances=40, trials=10),
    "clique-gnn": Recipe(problem="clique", kind="gnn", instances=30, held_out=6, size=500, trials=8),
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


def find(folder: Path | None, names: str) -> list[Path]:
    matches = {name: sorted(folder.glob(f"{name}.col*")) if folder else [] for name in names.split()}
    if missing := [name for name, paths in matches.items() if not paths]:
        raise SystemExit(f"pass --graphs FOLDER with the DIMACS graphs {', '.join(missing)}")
    return [paths[0] for paths in matches.values()]


def main(*models: str, graphs: Path | None = None) -> None:
    for name in models or RECIPES:
        check_choice("model", name, RECIPES)
        listed = (PAPER_TRAINING, PAPER_HELD_OUT) if name == "pricing-paper" else ("", "")
        files, held_out = (find(graphs, names) for names in listed)
        model = train(RECIPES[name], HERE / "labels", files, held_out, counted)
        # The other kinds serve one study, and are not installed.
        folder = HERE.parent / "aspprice" / "asp" if model.kind == "svm" else HERE
        (folder / "models" / f"{name}.json").write_text(model.to_json())
        print(f"{name}: {describe(model)}")


if __name__ == "__main__":
    cyclopts.run(main)

"""The stages of a general block, by name."""

from aspprice.asp.model import ModelSource, resolve_model
from aspprice.kinds.subproblem.stages.sampling import Flips, Predicted, ReducedMip
from aspprice.kinds.subproblem.stages.stage import BlockStage, Pool, Tree
from aspprice.search.blocks.sampling import FEATURES


def build_stages(given: tuple[str | BlockStage, ...], source: ModelSource) -> list[BlockStage]:
    """Stages keep nothing between calls, so blocks can share them."""
    model = resolve_model(source, "blocks", FEATURES)
    stages = [Pool(), Flips(), Predicted(model), ReducedMip(model), Tree()]
    by_name = {stage.name: stage for stage in stages}
    return [by_name[stage] if isinstance(stage, str) else stage for stage in given]

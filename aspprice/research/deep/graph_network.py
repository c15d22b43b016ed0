"""SSSP-GNN's model: a residual graph network with gated means, over the variables of a problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from aspprice.base.arrays import Array, Bools, Floats
from aspprice.base.errors import import_extra

torch = import_extra("torch", "deep")

_WIDTH, _LAYERS, _RELATIONS = 16, 4, 2
_STEPS, _RATE = 2500, 4e-3


def scorer(parameters: Mapping[str, Any], links: Sequence[Array]) -> Callable[[Floats], Floats]:
    tensors, sums = (
        {name: torch.tensor(np.array(value, np.float32)) for name, value in parameters.items()},
        _sums(links),
    )
    torch.set_num_threads(1)  # Its idle threads would spin against the sampler's.
    return lambda features: _logits(tensors, torch.tensor(features), sums).numpy()


def fit(examples: Sequence[tuple[Floats, Bools, Callable[[], Sequence[Array]]]], seed: int) -> dict[str, Any]:
    """Adam on one example at a time, with the positives weighted to count as much as the negatives."""
    generator, inputs = np.random.default_rng(seed), examples[0][0].shape[1]
    shapes = {"input": (inputs + 1, _WIDTH), "output": (_WIDTH + 1, 1), "gates": (_LAYERS, _WIDTH + 1, _WIDTH)}
    shapes["updates"] = _LAYERS, (1 + _RELATIONS) * _WIDTH + 1, _WIDTH
    draws = {name: generator.normal(0, shape[-2] ** -0.5, shape) for name, shape in shapes.items()}
    tensors = {name: torch.tensor(draw, dtype=torch.float32, requires_grad=True) for name, draw in draws.items()}
    steps, optimizer = min(_STEPS, 30 * len(examples)), torch.optim.Adam(tensors.values(), _RATE)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    torch.set_num_threads(1)
    for k in generator.integers(len(examples), size=steps):
        features, truth, links = examples[k]
        logits, balance = _logits(tensors, torch.tensor(features), _sums(links())), (~truth).sum() / max(1, truth.sum())
        loss = torch.nn.BCEWithLogitsLoss(pos_weight=torch.tensor(float(balance)))(logits, torch.tensor(truth).float())
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
    return {name: tensor.detach().numpy().astype(float).round(5).tolist() for name, tensor in tensors.items()}


def _logits(tensors: Mapping[str, Any], features: Any, sums: Sequence[Callable[[Any], Any]]) -> Any:
    state = _affine(features, tensors["input"])
    for gates, update in zip(tensors["gates"], tensors["updates"]):
        gate = torch.sigmoid(_affine(state, gates))
        totals = [total(torch.cat([gate * state, gate], dim=1)).chunk(2, dim=1) for total in sums]
        means = [weighted / (weight + 1e-6) for weighted, weight in totals]
        state = state + torch.relu(_affine(torch.cat([state, *means], dim=1), update))
    return _affine(state, tensors["output"])[:, 0]


def _affine(rows: Any, matrix: Any) -> Any:
    return rows @ matrix[:-1] + matrix[-1]


def _sums(links: Sequence[Array]) -> list[Callable[[Any], Any]]:
    """For each relation, the sum over each variable's neighbors. It is a matrix, or each variable's group."""

    def over(link: Any) -> Callable[[Any], Any]:
        if link.ndim == 2:
            return link.float().matmul
        return lambda rows: rows.new_zeros(int(link.max()) + 1, rows.shape[1]).index_add(0, link, rows)[link]

    return [over(torch.tensor(link)) for link in links]

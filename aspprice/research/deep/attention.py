"""RL-AM: the attention model of Kool, van Hoof and Welling (2019), which samples a trip one city at a time.

An encoder embeds the cities once. At each step a query, made from the trip so far, attends to the cities that are still
open, and the result is compared with each of them.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.base.errors import InputError, import_extra
from aspprice.base.rng import next_seed
from aspprice.data.metric import MATRIX, distances
from aspprice.problems.tours.methods import Iteration, Setting
from aspprice.research.deep.checkpoints import checkpoint_file, read_weights

torch = import_extra("torch", "deep")

_MAX_CITIES = 2000
_BATCH = 128  # Samples an iteration, so that ten make the 1280 of the authors' results.
_CLIP = 10.0


def sample_trips(setting: Setting) -> Iterator[Iteration]:
    """The first trip of the first iteration always takes the likeliest city."""
    cities, path = setting.cities, checkpoint_file(setting.model)
    if cities.metric.kind == MATRIX or cities.places is None or cities.n > _MAX_CITIES:
        raise ValueError(f"the attention model needs coordinates, of at most {_MAX_CITIES} cities")
    weights, generator = read_weights(path), torch.Generator().manual_seed(next_seed(setting.generator) >> 1)
    if "init_embed.weight" in weights and ("W_placeholder" in weights) != setting.is_tour:
        raise InputError(str(path), f"it is not a checkpoint for {'the TSP' if setting.is_tour else 'orienteering'}")
    torch.set_num_threads(setting.threads)
    try:
        decoder = (_Tours if setting.is_tour else _Routes)(weights, setting)
        size = max(1, min(_BATCH, _BATCH * 100**2 // cities.n**2))
        for batch in itertools.count(1):
            yield Iteration(decoder.sample(size, generator, greedy_first=batch == 1), samples=batch * size)
    except (KeyError, RuntimeError) as error:
        raise InputError(str(path), f"not the attention model's weights: {str(error).splitlines()[0]}") from None


class _Decoder:
    def __init__(self, weights: Mapping[str, Any], setting: Setting, embedded: Any) -> None:
        self._weights, self._clock, self._cities = weights, setting.clock, _encode(weights, embedded)
        self._heads = len(weights["embedder.layers.0.0.module.W_query"])
        keys, values, self._pointers = _linear(weights, "project_node_embeddings", self._cities).chunk(3, dim=1)
        self._keys, self._values = self._by_head(keys), self._by_head(values)
        self._whole = _linear(weights, "project_fixed_context", self._cities.mean(dim=0))

    def _by_head(self, rows: Any) -> Any:
        return rows.unflatten(1, (self._heads, -1)).transpose(0, 1)

    def _choose(self, context: Any, is_open: Any, generator: Any, greedy_first: bool) -> Any:
        query = self._by_head(self._whole + _linear(self._weights, "project_step_context", context))
        glimpses = torch.nn.functional.scaled_dot_product_attention(query, self._keys, self._values, is_open)
        glimpse = _linear(self._weights, "project_out", glimpses.transpose(0, 1).flatten(1))
        logits = _CLIP * torch.tanh(glimpse @ self._pointers.T / glimpse.shape[1] ** 0.5)
        odds = logits.masked_fill(~is_open, -torch.inf).softmax(dim=1)
        chosen = odds.multinomial(1, generator=generator)[:, 0]
        chosen[0] = odds[0].argmax() if greedy_first else chosen[0]
        return chosen


class _Tours(_Decoder):
    def __init__(self, weights: Mapping[str, Any], setting: Setting) -> None:
        super().__init__(weights, setting, _linear(weights, "init_embed", _in_unit_square(setting.cities.places)))

    def sample(self, count: int, generator: Any, greedy_first: bool) -> list[Ints]:
        is_open, stops = torch.ones(count, len(self._cities), dtype=torch.bool), list[Any]()
        context = self._weights["W_placeholder"].expand(count, -1)
        while len(stops) < len(self._cities):
            if self._clock.expired():
                return []
            stops.append(self._choose(context, is_open, generator, greedy_first))
            is_open[range(count), stops[-1]] = False
            context = torch.cat([self._cities[stops[0]], self._cities[stops[-1]]], dim=1)
        return list(torch.stack(stops, dim=1).numpy())


class _Routes(_Decoder):
    """What fits in the budget is decided by the instance's own distances."""

    def __init__(self, weights: Mapping[str, Any], setting: Setting) -> None:
        cities, places = setting.cities, _in_unit_square(setting.cities.places)
        assert cities.prizes is not None
        prizes = torch.tensor(cities.prizes / (cities.prizes.max() or 1), dtype=torch.float32)
        embedded = _linear(weights, "init_embed", torch.cat([places, prizes[:, None]], dim=1))
        embedded[cities.depot] = _linear(weights, "init_embed_depot", places[cities.depot])
        super().__init__(weights, setting, embedded)
        everyone = np.arange(cities.n)
        self._lengths = torch.tensor(distances(cities.fast_metric, everyone[:, None], np.tile(everyone, (cities.n, 1))))
        self._depot, self._budget = cities.depot, float(cities.budget or 0)
        self._scale = float(torch.cdist(places, places).sum() / self._lengths.sum().clamp(min=1e-300))

    def sample(self, count: int, generator: Any, greedy_first: bool) -> list[Ints]:
        depot, home = self._depot, self._lengths[self._depot]
        stops, left = [torch.full((count,), depot)], torch.full((count,), self._budget, dtype=torch.float64)
        unseen = torch.ones(count, len(home), dtype=torch.bool)
        while (len(stops) == 1 or (stops[-1] != depot).any()) and not self._clock.expired():
            is_open = unseen & (self._lengths[stops[-1]] + home <= left[:, None])
            is_open[:, depot] = True
            context = torch.cat([self._cities[stops[-1]], left[:, None].float() * self._scale], dim=1)
            stops.append(self._choose(context, is_open, generator, greedy_first))
            left -= self._lengths[stops[-2], stops[-1]]
            unseen[range(count), stops[-1]] = False
            unseen[stops[-1] == depot] = False
        return [np.append(depot, row[row != depot]) for row in torch.stack(stops, dim=1).numpy()]


def _encode(weights: Mapping[str, Any], cities: Any) -> Any:
    for layer in (f"embedder.layers.{k}" for k in itertools.count()):
        if f"{layer}.0.module.W_query" not in weights:
            break
        projected = (cities @ weights[f"{layer}.0.module.W_{part}"] for part in ("query", "key", "val"))
        heads = torch.nn.functional.scaled_dot_product_attention(*projected)
        cities = _normalized(weights, f"{layer}.1", cities + (heads @ weights[f"{layer}.0.module.W_out"]).sum(dim=0))
        hidden = torch.relu(_linear(weights, f"{layer}.2.module.0", cities))
        cities = _normalized(weights, f"{layer}.3", cities + _linear(weights, f"{layer}.2.module.2", hidden))
    return cities


def _normalized(weights: Mapping[str, Any], name: str, rows: Any) -> Any:
    parts = (weights[f"{name}.normalizer.{part}"] for part in ("running_mean", "running_var", "weight", "bias"))
    return torch.nn.functional.batch_norm(rows, *parts)


def _linear(weights: Mapping[str, Any], name: str, rows: Any) -> Any:
    return torch.nn.functional.linear(rows, weights[f"{name}.weight"], weights.get(f"{name}.bias"))


def _in_unit_square(places: Floats | None) -> Any:
    """Scale the places into the unit square, where the model was trained."""
    assert places is not None
    if places.min() < 0 or not 0.5 < np.ptp(places, axis=0).max() <= places.max() <= 1:
        places = (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1)
    return torch.tensor(places, dtype=torch.float32)

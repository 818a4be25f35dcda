"""The order in which a fluid's terms join its fit, and the values from which they start."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..models import Model
from ..models.assembly import Terms, term_errors
from ..models.fluids import definition_of
from ..models.parsing import Part, parameter_names, shared_sources
from ..plugin_api.terms import Constants
from .plan import Plan
from .search import SPREAD
from .subjects import Values

# A transform changes the best values of all else, so corrections, which refine, come after it.
_ORDER = (("classical", "entropy"), ("transform",), ("correction",))
_MAX_STARTS = 12
_WIDE_SPREAD = 0.7  # in the logarithm of an added term's parameter, of which a hint gives only the order of size


class Stage(NamedTuple):
    model: Model
    new: Sequence[Part]  # the terms that the stage before did not have


def _with_partners(chosen: Sequence[Part], parts: Sequence[Part]) -> list[Part]:
    """These terms, the owners of the parameters that they share, and the additive terms that share theirs.

    Such terms are halves of one equation: a chain of hard spheres has no critical point without its attraction.
    """
    owners = {part: {name.partition(".")[0] for name in shared_sources(part, parts).values()} for part in parts}
    names = {part.name for part in chosen}
    for _ in parts:  # no chain of sharing is longer
        for part in parts:
            if part.name in names or (part.cls.kind != "transform" and owners[part] & names):
                names |= {part.name, *owners[part]}
    return [part for part in parts if part.name in names]


def stages_of(model: Model, plan: Plan) -> Iterator[Stage]:
    """The last stage has the whole model. It is the only one if every value is given."""
    parts = list(definition_of(model).parts)
    if set(model.parameters) <= set(plan.given):
        yield Stage(model, parts)
        return
    included: list[Part] = []
    for kinds in _ORDER:
        chosen = _with_partners([part for part in parts if part in included or part.cls.kind in kinds], parts)
        if new := [part for part in chosen if part not in included]:
            included = chosen
            name = "+".join(part.name for part in chosen)
            yield Stage(model if chosen == parts else Model(name, chosen, model.registry), new)


def _hints(part: Part, plan: Plan, known: Constants) -> list[Values]:
    """A term's starting values, each set complete and inside its bounds."""
    with term_errors(part):
        hints = [{f"{part.name}.{key}": float(x) for key, x in hint.items()} for hint in part.cls.starts(known)]
    constants = {f"{part.name}.{key}": getattr(known, name) for key, name in part.cls.substance_constants.items()}
    estimated = {name: x for name, x in constants.items() if name not in plan.fallback}
    starts = []
    for hint in hints or [{}]:
        start = {name: plan.start_of(name, (estimated | hint).get(name)) for name in parameter_names(part)}
        if start not in starts:
            starts.append(start)
    return starts


def starts_of(
    stage: Stage, base: Values, plan: Plan, known: Constants, restarts: int, random: np.random.Generator
) -> list[Values]:
    """`base` with each combination of the new terms' hints, and random variations of those."""
    classical = definition_of(stage.model).parts[0]
    is_first = classical in stage.new
    if not is_first:
        known = known._replace(r=float(Terms([classical], [base[name] for name in parameter_names(classical)]).r))
    combinations = itertools.product(*(_hints(part, plan, known) for part in stage.new))
    hinted = [
        {name: x for hint in hints for name, x in hint.items()} for hints in itertools.islice(combinations, _MAX_STARTS)
    ]
    varied = []
    for start in itertools.islice(itertools.cycle(hinted), restarts):
        guessed = [name for name in start if name in plan.free and name not in plan.given]
        spreads = {name: _WIDE_SPREAD if plan.specs[name].log and not is_first else SPREAD for name in guessed}
        if guessed:
            varied.append(start | {name: start[name] * random.lognormal(0, spreads[name]) for name in guessed})
    return [{name: (base | start)[name] for name in stage.model.parameters} for start in hinted + varied]

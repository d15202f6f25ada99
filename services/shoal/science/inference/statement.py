"""What a model is written with. All else is derived from the statement that it makes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shoal.science.arrays import Bools, Floats, Ints
from shoal.science.errors import BadInput, Problem
from shoal.science.inference.compiler.programs import Program, steps_for
from shoal.science.inference.compiler.tracing import (
    ON_PARAMETERS,
    ON_STATES,
    Buffer,
    Leaf,
    Traced,
    Values,
    accumulate,
    kept,
    known,
    zeros,
)
from shoal.science.inference.distributions import Correlated, Distribution
from shoal.science.inference.priors import FLAT, Prior, resolve
from shoal.science.inference.terms import Observations, Parameter, States, Term, spread

if TYPE_CHECKING:
    from shoal.science.inference.simulation import Simulator


class Statement:
    """A model's parameters, states, process and observations. `given` replace its default priors.

    Unknowns are one vector: the states, then the parameters, each as its logarithm if it is
    positive. An instance holds scratch space, so threads must not share one.
    """

    def __init__(self, years: Any = None, given: Mapping[str, Prior] | None = None) -> None:
        self.years, self.given = years, dict(given or {})
        self.parameters: dict[str, Parameter] = {}
        self.state_arrays: dict[str, States] = {}
        self.terms: list[Term] = []
        self.observations: dict[str, Observations] = {}
        self.drivers: dict[str, Leaf] = {}
        self.reports: dict[str, Values] = {}
        self.buffers = Buffer(0, None, ON_STATES), Buffer(0, None, ON_PARAMETERS)
        self._places: dict[str, Ints] = {}

    # Stating a model.

    def parameter(
        self,
        name: str,
        start: Any,
        prior: Prior = FLAT,
        *,
        labels: Sequence[object] | None = None,
        positive: bool = True,
        may_vanish: bool = False,
        sets_scale: bool = False,
        times: str | None = None,
    ) -> Values:
        """An unknown number, or with `labels` an array of them, named as `q[label]`.

        One that `may_vanish`, such as an SD, is searched on its own scale and may end at zero. One
        that `sets_scale` is the first to be blamed for a flat likelihood. If the data fix it
        `times` an earlier parameter better than alone, the sampler uses that.
        """
        names = [name] if labels is None else [f"{name}[{label}]" for label in labels]
        self._declare(name)
        shared = resolve({name: prior}, self.given, positive)[name]
        priors = {name: shared}
        if labels is not None:
            priors = resolve(dict.fromkeys(names, shared), self.given, positive)
        starts: Any = [start] * len(names) if np.isscalar(start) else start
        for (each, own), first in zip(priors.items(), starts, strict=True):
            self.parameters[each] = Parameter(
                float(first), own, prior, positive, may_vanish, sets_scale, times
            )
            self._places[each] = np.array(len(self.parameters) - 1)
        if labels is not None:
            self._places[name] = np.arange(len(self.parameters) - len(names), len(self.parameters))
        self.buffers[1].size = len(self.parameters)
        leaf = Leaf(self.buffers[1], self._places[name])
        return Traced("exp", leaf) if positive else leaf

    def states(
        self,
        name: str,
        start: Values,
        *,
        years: Any = None,
        columns: Any = None,
        positive: bool = True,
    ) -> Values:
        """Unknowns that are integrated out: one for each year, or for each year and column.

        `years` may be other times, or labels. `start` is a rough guess, which may use parameters.
        """
        self._declare(name)
        years = np.asarray(self.years if years is None else years)
        shape = (len(years),) if columns is None else (len(years), len(columns))
        index = self.buffers[0].size + np.arange(np.prod(shape)).reshape(shape)
        self.buffers[0].size += index.size
        self.state_arrays[name] = States(index, years, columns, start, positive)
        leaf = Leaf(self.buffers[0], index)
        return Traced("exp", leaf) if positive else leaf

    def driver(self, name: str, values: Any) -> Values:
        """Known values that a simulation may change, such as catches that follow the stock."""
        self.drivers[name] = known(values)
        return self.drivers[name]

    def process(
        self, name: str, states: Values, distribution: Distribution, below: Values = None
    ) -> None:
        """How some states come about. A sampled state is cut off so that it stays `below`."""
        value = np.log(states) if distribution.logged else states
        if not (isinstance(value, Leaf) and value.buffer is self.buffers[0]):
            scale = (
                "normal one, unless they are positive" if distribution.logged else "lognormal one"
            )
            message = f"give states as they were made, and for their distribution a {scale}."
            raise BadInput(Problem(message, name))
        if isinstance(distribution, Correlated):
            value = value.at(value.index.reshape(-1, value.shape[-1]))
        _require_shape(name, value.shape, distribution)
        if below is not None and distribution.logged:
            below = np.log(below)
        self.terms.append(Term(name, "process", value, distribution, ceiling=below))

    def observe(
        self,
        name: str,
        values: Any,
        distribution: Distribution,
        *,
        years: Any = None,
        columns: Any = None,
        where: Bools | bool = True,
        censored: Bools | bool = False,
    ) -> None:
        """How some data come about. Those that are NaN, or outside `where`, are left out.

        A `censored` value is a detection limit. `years` are needed unless they are the model's.
        """
        data = values if isinstance(values, Leaf) else None
        values = np.array(values if data is None else data.data, float)
        shape = values.shape
        _require_shape(name, shape, distribution)
        if years is None and self.years is not None and shape[:1] == (len(self.years),):
            years = self.years
        series = Observations(values, spread(years, shape, 0), spread(columns, shape, -1), data)
        self.observations[name] = series
        used = ~np.isnan(values) & where
        if distribution.logged:
            if len(bad := np.flatnonzero(used & (values <= 0))):
                message = f"{values.flat[bad[0]]:g} has no logarithm. Correct it, or leave it out."
                raise BadInput(Problem(message, f"{name} in {series.label(bad[0])}"))
            values = np.log(np.where(used, values, 1.0))

        cells = np.arange(values.size).reshape(shape)
        if isinstance(distribution, Correlated):
            parts = _by_missing_values(distribution, used, cells)
        else:
            parts = [(cells[used & ~np.asarray(censored)], distribution)]
            parts.append((cells[used & censored], distribution))
        for number, (part, own) in enumerate(parts):
            if part.size:
                limits = number == 1 and not isinstance(own, Correlated)
                own = own if part.shape == shape else own.with_each(_Cells(shape, part))
                self.terms.append(Term(name, "observation", values.flat[part], own, part, limits))

    def prior(self, name: str, value: Values, distribution: Distribution) -> None:
        """A belief about any function of the unknowns. It is part of the likelihood."""
        value = np.log(value) if distribution.logged else value
        self.terms.append(Term(name, "prior", value, distribution))

    def report(self, name: str, value: Values) -> None:
        """A positive function of the unknowns, whose estimate and uncertainty are wanted."""
        self._declare(name)
        self.reports[name] = value

    def _declare(self, name: str) -> None:
        if name in self._places or name in self.state_arrays or name in self.reports:
            raise BadInput(Problem("the model has two quantities of this name. Rename one.", name))

    # What has been stated.

    @property
    def state_count(self) -> int:
        return self.buffers[0].size

    @property
    def priors(self) -> dict[str, Prior]:
        return {name: each.prior for name, each in self.parameters.items()}

    def is_unknown(self, name: str) -> bool:
        return name in self._places or name in self.state_arrays

    def where(self, name: str) -> Any:
        """Where a parameter, or an array of states, is among the unknowns."""
        if name in self.state_arrays:
            return self.state_arrays[name].index
        return self.state_count + self._places[name]

    def shared_with(self, other: "Statement") -> tuple[Ints, Ints]:
        """Where each of the two has the states that both have."""
        ours, theirs = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for name, each in self.state_arrays.items():
            same = other.state_arrays.get(name)
            if same and same.index.shape[1:] == each.index.shape[1:]:
                _, rows, their_rows = np.intersect1d(each.years, same.years, return_indices=True)
                ours.append(each.index[rows].ravel())
                theirs.append(same.index[their_rows].ravel())
        return np.concatenate(ours), np.concatenate(theirs)

    @cached_property
    def labels(self) -> list[str]:
        """Of each unknown, such as `q`, `biomass[1981]` or `numbers[1981, 3]`."""
        found = []
        for name, each in self.state_arrays.items():
            columns = [""] if each.columns is None else [f", {column}" for column in each.columns]
            found += [f"{name}[{year}{column}]" for year in each.years for column in columns]
        return [*found, *self.parameters]

    @cached_property
    def positive(self) -> Bools:
        """The unknowns that are held as logarithms."""
        states = (np.full(each.index.size, each.positive) for each in self.state_arrays.values())
        return np.concatenate([*states, [each.positive for each in self.parameters.values()]]) > 0

    def natural(self, unknowns: Floats) -> Floats:
        """Each on its own scale."""
        return np.exp(unknowns, out=unknowns.copy(), where=self.positive)

    @cached_property
    def times(self) -> Floats:
        """Of each state; its row's number, if the rows are not times."""
        found = np.zeros(self.state_count)
        for each in self.state_arrays.values():
            numeric = each.years.dtype.kind in "iuf"
            found[each.index.T] = each.years if numeric else np.arange(len(each.years))
        return found

    @cached_property
    def cost(self) -> Leaf:
        """The negative log density of the states and the data, once it is found to be sound."""
        total = zeros(())
        for term in self.terms:
            for part in term.costs():
                accumulate(total, part)
        named = np.zeros(self.state_count, bool)
        for step in steps_for([total.buffer]):
            for leaf in step.inputs:
                if leaf.buffer is self.buffers[0]:
                    named[leaf.index] = True
        if not named.all():
            message = "no term names this state. Give it a process or an observation."
            raise BadInput(Problem(message, self.labels[int(named.argmin())]))
        return total

    def guess(self, parameters: Floats) -> Floats:
        """All the unknowns, with states that roughly suit these parameters."""
        arrays = self.state_arrays.values()
        if any(isinstance(each.start, Traced) for each in arrays):
            program, starts = self._starts
            return np.concatenate([program.at(parameters, [starts])[0], parameters])
        states = np.zeros(self.state_count)
        for each in arrays:
            states[each.index] = each.held_start
        return np.concatenate([states, parameters])

    @cached_property
    def _starts(self) -> tuple[Program, Leaf]:
        starts = zeros(self.state_count)
        for each in self.state_arrays.values():
            accumulate(starts.at(each.index), each.held_start)
        return Program(self.buffers[1:], [starts]), starts

    @cached_property
    def simulator(self) -> "Simulator":
        """Draws new states and data: `simulator(unknowns, random)`."""
        from shoal.science.inference.simulation import Simulator

        return Simulator(self)

    def evaluate(self, values: Sequence[Values], unknowns: Floats) -> list[Floats]:
        """Functions of the unknowns, at one vector of them or at many along the last axis."""
        leaves = [kept(each) for each in values]
        return Program(self.buffers, leaves).at(unknowns, leaves)

    def require_finite(self, unknowns: Floats) -> None:
        """Name the first term, and its year, whose density is not finite at these values."""
        for term in self.terms:
            (costs,) = self.evaluate(term.costs()[:1], unknowns)
            if len(bad := np.flatnonzero(~np.isfinite(costs))):
                place = term.name
                if term.kind == "process":
                    place += f" for {self.labels[term.value.index.flat[bad[0]]]}"
                elif term.kind == "observation":
                    place += f" in {self.observations[term.name].label(term.cells.flat[bad[0]])}"
                message = (
                    "the density is not finite at the start. Look for a logarithm of a value that "
                    "is not positive, or for missing data, and at the starting values."
                )
                raise BadInput(Problem(message, place))


class _Cells:
    """Picks some cells from an array, or from a smaller one that is spread over its shape."""

    def __init__(self, shape: tuple[int, ...], cells: Ints) -> None:
        self._shape, self._index = shape, np.unravel_index(cells, shape)

    def __call__(self, value: Values) -> Values:
        if not np.shape(value):
            return value
        whole = value if value.shape == self._shape else np.broadcast_to(value, self._shape)
        return whole[self._index]


def _by_missing_values(
    distribution: Correlated, used: Bools, cells: Ints
) -> list[tuple[Ints, Distribution]]:
    """Rows with the same values missing share a covariance, with those rows and columns cut out."""
    parts: list[tuple[Ints, Distribution]] = []
    for pattern in np.unique(used, axis=0):
        covariance = distribution.covariance[np.ix_(pattern, pattern)]
        rows = (used == pattern).all(axis=1)
        parts.append((cells[np.ix_(rows, pattern)], replace(distribution, covariance=covariance)))
    return parts


def _require_shape(name: str, shape: tuple[int, ...], distribution: Distribution) -> None:
    for argument, value in distribution.arguments.items():
        if (own := getattr(value, "shape", ())) in ((), shape):
            continue
        pairs = zip(own[::-1], shape[::-1], strict=False)
        if argument != "covariance" and (
            len(own) > len(shape) or any(a not in (1, b) for a, b in pairs)
        ):
            message = f"it has the shape {shape}, and its distribution {own}. Slice them alike."
            raise BadInput(Problem(message, name))

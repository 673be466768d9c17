"""The Markov chain of several busy servers with phase-type service."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from perfectq.arrays import Floats
from perfectq.theory._phases import Phases

State = tuple[int, ...]


class BusyServerChain:
    """Rates between states that count the busy servers in each phase."""

    def __init__(self, service: Phases) -> None:
        self._service = service
        self._known: dict[int, dict[State, int]] = {}

    def starts(self, busy: int) -> Floats:
        """Probabilities of going from `busy` to `busy` + 1 servers as a service starts."""
        matrix = np.zeros((len(self._states(busy)), len(self._states(busy + 1))))
        for state, row in self._states(busy).items():
            for phase in np.flatnonzero(self._service.initial).tolist():
                column = self._states(busy + 1)[_changed(state, phase, 1)]
                matrix[row, column] = self._service.initial[phase]
        return matrix

    def ends(self, busy: int) -> Floats:
        """Rates of going from `busy` to `busy` − 1 servers as a service ends."""
        matrix = np.zeros((len(self._states(busy)), len(self._states(busy - 1))))
        exits = self._service.exits
        for row, phase, count, others in self._each_busy_phase(busy):
            matrix[row, self._states(busy - 1)[others]] = count * exits[phase]
        return matrix

    def moves(self, busy: int) -> Floats:
        """The sub-generator of the phase changes that end no service."""
        states, generator = self._states(busy), self._service.generator
        matrix = np.zeros((len(states), len(states)))
        for row, phase, count, others in self._each_busy_phase(busy):
            for target in generator[phase].nonzero()[0]:
                matrix[row, states[_changed(others, target, 1)]] += count * generator[phase, target]
        return matrix

    def _each_busy_phase(self, busy: int) -> Iterator[tuple[int, int, int, State]]:
        """Each state's row, a phase, the servers in it, and the state without one of them."""
        for state, row in self._states(busy).items():
            for phase, count in enumerate(state):
                if count:
                    yield row, phase, count, _changed(state, phase, -1)

    def _states(self, busy: int) -> dict[State, int]:
        """Every way to share `busy` servers among the phases, each with its row number."""
        if busy not in self._known:
            cuts = combinations_with_replacement(range(busy + 1), self._service.order - 1)
            states = (tuple(b - a for a, b in zip((0, *c), (*c, busy), strict=True)) for c in cuts)
            self._known[busy] = {state: row for row, state in enumerate(states)}
        return self._known[busy]


def _changed(state: State, phase: int, by: int) -> State:
    return (*state[:phase], state[phase] + by, *state[phase + 1 :])

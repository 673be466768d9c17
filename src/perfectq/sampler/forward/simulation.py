"""Runs a `Queue` forward in time from given states."""

import numpy as np

from perfectq.arrays import Floats
from perfectq.queue import Queue, chain_of, gap_law_of, is_first_come
from perfectq.sampler.engine.clock import clock_for
from perfectq.sampler.forward.kernel.fixed import CustomerArrays, advance
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.kernel.room import new_room
from perfectq.sampler.kernel.tournament import new_tournament
from perfectq.streams.forward import next_gaps


class Forward:
    """A queue, ready to be run many times and from any thread.

    A *state* is a row of `width` times, as the next customer finds them: the workload of each
    server, and then, for each place of a waiting room, how much longer its customer waits. The
    places that are taken come first. A row of zeros is the empty queue. With a stream, one more
    column holds that customer's state in the stream.
    """

    def __init__(self, queue: Queue) -> None:
        if not is_first_come(queue):
            raise ValueError(
                "a workload is the whole state only of a queue that has no classes and is first "
                "come first served; estimate runs the others"
            )
        self.queue = queue
        self.width = queue.servers + (queue.waiting_room or 0)
        self.clock, self._chain = clock_for(queue), chain_of(queue)

    def run(
        self,
        workload: Floats,
        length: int,
        rng: np.random.Generator,
        *,
        steps: int = 1,
        states: bool = False,
    ) -> tuple[CustomerArrays, Floats]:
        """Serve `steps` × `length` customers from the state in each row, and update the rows.

        Return the customers, row after row, and each row's total workload around each step.
        Without `states`, only the customers' waits are meant to be read.
        """
        queue, clock, n = self.queue, self.clock, len(workload) * steps * length
        if self._chain is None:
            gap, rows = clock.in_ticks(gap_law_of(queue).draw)(rng, n), workload
        else:
            rows, stream = workload, workload[:, -1].astype(np.int64)
            gap = next_gaps(self._chain, stream, steps * length, rng)
            clock.to_ticks(gap)
            rows[:, -1], workload = stream, rows[:, :-1].copy()
        service = clock.in_ticks(queue.service.draw)(rng, n)
        patience = np.empty(0)
        if queue.patience is not None:
            patience = clock.patience_in_ticks(queue.patience.draw)(rng, n)
        wait, slack, backlog = np.empty((3, n)) if states else (service, *np.empty((2, 0)))
        blocked = np.empty(0 if queue.waiting_room is None else n, bool)
        customers = CustomerArrays(gap, service, patience, wait, slack, backlog, blocked)
        work = np.empty((len(workload), steps + 1))
        clock.to_ticks(workload[:, : queue.servers])
        if clock.lattice:  # A wait that ends by giving up need not end on the lattice.
            workload[:, queue.servers :] = clock.scaled(workload[:, queue.servers :])
        servers, room = new_tournament(queue.servers), new_room(queue.waiting_room)
        advance(servers, room, workload, customers, work, clock.tie)
        workload[:, : queue.servers].sort(axis=1)
        for times in (workload, work, *(customers[:-1] if states else [wait])):
            clock.from_ticks(times)
        if rows is not workload:
            rows[:, :-1] = workload
        return customers, work


def run_forward(queue: Queue, workload: Floats, customers: int, rng: np.random.Generator) -> Floats:
    """Run a queue forward from given states, and return the waits of the next customers.

    This is the recursion of Kiefer and Wolfowitz. Started from exact draws, every customer's wait
    has the stationary law, so no warm-up has to be thrown away.

    Parameters
    ----------
    queue : Queue
        The queue, with no schedule and no stream.
    workload : numpy.ndarray of floats, with a row for each run and a column for each server
        The time until each server is free, as the first customer arrives. It is updated in place,
        to what the customer after the last will see. With a waiting room of m places there are m
        more columns, which hold the draws' `waiting`.
    customers : int
        The number of customers in each run. Every gap between them is a new, ordinary one.
    rng : numpy.random.Generator
        The source of randomness.

    Returns
    -------
    numpy.ndarray
        The waits, with a row for each run. A customer who gives up waits for its patience, and one
        who is blocked waits 0.

    See Also
    --------
    perfectq.sample : With `vectors=True`, its `workload` holds stationary states.
    perfectq.estimate : Does all this, and gives intervals.

    Examples
    --------
    >>> import numpy as np
    >>> import perfectq as pq
    >>> from perfectq.forward import run_forward
    >>> queue = pq.Queue(interarrival=2, service=1, servers=1)
    >>> run_forward(queue, np.array([[3.0]]), 4, np.random.default_rng(1))
    array([[3., 2., 1., 0.]])
    """
    if not isinstance(queue, Queue):
        raise TypeError(f"queue must be a perfectq.Queue, not {type(queue).__name__}")
    if chain_of(queue):
        raise ValueError(
            "with batches or bursts a workload is not the whole state; estimate runs such a queue"
        )
    forward = Forward(queue)
    if workload.ndim != 2 or workload.shape[1] != forward.width:
        raise ValueError(f"workload must have {forward.width} columns, not shape {workload.shape}")
    with announcing_compilation():
        served, _ = forward.run(workload, customers, rng)
    return served.wait.reshape(len(workload), customers)

"""The estimates for a schedule, with a row for each period of its file."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from perfectq.analysis.estimating.result import Estimates
from perfectq.analysis.statistics.intervals import Interval
from perfectq.analysis.timetables import figure
from perfectq.analysis.timetables.clock import length_text
from perfectq.cli.messages import as_options
from perfectq.cli.schedule import ScheduleSource
from perfectq.output import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BUSY = "utilisation"


class ScheduleEstimates(display.Summarised):
    """`Estimates` whose periods are named as in a plan, less those that the file leaves out."""

    def __init__(self, estimates: Estimates, schedule: ScheduleSource) -> None:
        def of_planned_time(share: Interval) -> Interval:
            ends = (share.estimate, share.low, share.high)
            return Interval(*(end * schedule.server_time_ratio for end in ends))

        table, periods = schedule.timetable, []
        for place, servers in zip(table.places, table.servers, strict=True):
            period = estimates.periods[place]
            if not servers:  # The last servers may stay on in it, but none is planned.
                wider = {k: v for k, v in (period.data_intervals or {}).items() if k != _BUSY}
                period = replace(period, servers=0, utilisation=None, data_intervals=wider or None)
            periods.append(period)
        wider = dict(estimates.data_intervals or {})
        if _BUSY in wider:
            wider[_BUSY] = of_planned_time(wider[_BUSY])
        self._schedule = schedule
        self._estimates = replace(
            estimates,
            periods=tuple(periods),
            utilisation=of_planned_time(estimates.utilisation),
            data_intervals=None if estimates.data_intervals is None else wider,
        )
        self.messages, self.warnings = estimates.messages, estimates.warnings

    def to_dict(self) -> dict[str, Any]:
        """The JSON."""
        data = self._estimates.to_dict(complete=True)
        every = length_text(self._schedule.timetable.every)
        named = {"periods": self._named(data["periods"]), "every": every}
        return data | named | {"unit": self._schedule.unit}

    def rows(self) -> list[dict[str, Any]]:
        """The CSV, which is a schedule too."""
        return self._named(self._estimates.period_rows())

    def plot(self, *, ax: Any) -> "Axes":
        """The servers and the load, over the main measures."""
        queue, within, unit = self._schedule.queue, self._estimates.within, self._schedule.unit
        labels = {"p_wait": "P(wait > 0)"}
        if within is not None:
            labels = {"service_level": f"P(wait <= {display.with_unit(f'{within:g}', unit)})"}
        if queue.patience is not None:
            labels["p_abandon"] = "P(abandon)"
        if queue.waiting_room is None:
            labels["mean_wait"] = f"mean wait ({unit})"
        else:
            labels |= {
                "p_blocked": "P(blocked)",
                "mean_wait_admitted": f"wait if admitted ({unit})",
            }
        frame = pd.DataFrame(self.rows())
        # Where the data's error is known, the bands include it, as the table's do.
        with_data = {x: x.replace("_data_", "_") for x in map(str, frame) if "_data_" in x}
        frame = frame.drop(columns=list(with_data.values())).rename(columns=with_data)
        frame["load"] = frame["arrivals"] / queue.every * queue.service.mean
        return figure.draw_estimates(ax, frame, self._schedule.timetable.every, labels)

    def _named(self, periods: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Put a plan's first columns in place of the time since the start, and of the rate."""
        table = self._schedule.timetable
        assert table.arrivals is not None
        return [
            {"weekday": label.weekday, "start": label.start, "arrivals": float(arrivals)}
            | {key: value for key, value in period.items() if key not in ("start", "arrival_rate")}
            | ({} if label.date is None else {"date": label.date})
            for label, arrivals, period in zip(table.labels(), table.arrivals, periods, strict=True)
        ]

    def _summary(self) -> display.Summary:
        summary, every = display.summary_of(self._estimates), self._schedule.queue.every
        table = summary.second_table
        assert table is not None
        periods, rows = {round(x.start / every): x for x in self._estimates.periods}, []
        for start, _, *rest in table.rows:
            period = periods[round(float(start) / every)]
            arrivals = f"{period.arrival_rate * every:,.1f}"
            rows.append([self._schedule.moment(period.start), arrivals, *rest])
        columns = ["period", "arrivals", *table.columns[2:]]
        table = display.FurtherTable(caption=as_options(table.caption), columns=columns, rows=rows)
        return replace(summary, second_table=table)

"""`plan` finds the servers for each period of the day, and `replay` plays a log against them.

A plan is made in this order:

1. `case` lays a log (`days`) or a table (`counts`) out as `demand`, by day and period.
2. `fitting` estimates a `model` of that demand, and `simulation` draws many days from the model.
3. `search` finds the fewest servers with which each period of those days meets the target.
4. `checking` replays the log against them, and `margin` adds servers if it misses the target.
5. `expected` says what the plan will give on new days, and `erlang` gives counts to compare with.

A *period* is a row of the plan, such as Mondays from 09:00 to 09:30. A *slot* is one period on one
particular day. A *group* is a set of days that share their periods: all days, a weekday or a date.
"""

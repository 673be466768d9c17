"""`plan` finds the servers for each period of the day. `sizing` takes it through these steps:

1. `case` lays a log or a table of counts out by day and period, and puts the days into groups.
2. `fitting` estimates a `model`: the mean day, and the `profiles` by which the days depart from it.
3. `simulation` draws many days from the model, and `search` staffs each period of those, with no
   fewer servers than `capacity` asks for the work itself.
4. `checking` replays the log against those counts, and adds servers if it misses the target.
5. `expected` says what the plan will give on new days. `messages` and `result` put it into words.

A *period* is a row of the plan, such as Mondays from 09:00 to 09:30. A *slot* is one period on one
particular day. A *group* is a set of days that share their periods: all days, a weekday or a date.
"""

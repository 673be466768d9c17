"""`plan`: servers for each period of the day, checked by a replay of the log."""

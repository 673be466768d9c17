"""Periods by the clock and the calendar, which plans, replays and schedules share."""

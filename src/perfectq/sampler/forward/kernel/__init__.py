"""The compiled forward runs: with a fixed number of servers, and on a schedule."""

"""How far Erlang's formula, applied hour by hour, is from the exact answer."""

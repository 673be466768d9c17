"""Customers who give up: what an exact draw costs, and what Erlang A gets wrong."""

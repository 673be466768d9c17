"""How plans from a month's log do on new days, and how often `expected` holds the truth."""

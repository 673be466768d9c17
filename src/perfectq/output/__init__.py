"""Tables, plots and files. They take plain data and know no result, so results can call them."""

"""Tables 1 and 2: the time until the two bounds agree, run forward."""

grid x in [0, 2], nodes 5, map s -> 2*s

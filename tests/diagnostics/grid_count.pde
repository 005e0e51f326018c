grid x in [0, 1], nodes 2.5

grid x in [0, 1], nodes 5
unknown T
at left: T = 0

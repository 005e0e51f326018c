grid x in [0, 1], nodes 5
unknown T
at x = 0: T_x = 0 using gost

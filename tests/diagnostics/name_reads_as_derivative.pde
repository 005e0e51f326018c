grid x in [0, 1], nodes 5
unknown T
param T_x = 1

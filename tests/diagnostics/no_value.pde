grid x in [0, 1], nodes 5
unknown T
equation T_xx = q
at boundary: T = 0
param q

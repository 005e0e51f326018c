grid x in [0, 1], nodes 5
unknown T
equation T_xx = T^2
at boundary: T = 0
exact T = series

grid x in [0, 1], nodes 5
unknown T
let k = 1 + x
equation k_x*T_x = 0

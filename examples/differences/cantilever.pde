# A fourth-order equation takes two conditions a side: a cantilever under its own weight
param EI = 2, q = 3
grid x in [0, 1], nodes 101
unknown w

equation EI*w_xxxx = q
at x = 0: w = 0, w_x = 0
at x = 1: w_xx = 0, w_xxx = 0

expect w(1) = q/(8*EI) within 5e-5

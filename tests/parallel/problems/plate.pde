# Two conditions a side, whose rows are read across the cuts.
grid x in [0, 1], nodes 11; grid y in [0, 1], nodes 10
unknown w
equation w_xxxx + 2*w_xxyy + w_yyyy = 100
at x = 0: w = 0, w_x = 0
at x = 1: w = 0, w_xx = 0
at y = 0: w = 0, w_y = 0
at y = 1: w = 0, w_y = 0
report middle = w(0.5, 0.5)

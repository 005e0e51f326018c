# A half-order reaction leaves a dead core in a catalyst slab. The truth is the exact solution c = max(1 - 2x, 0)^4.
grid x in [0, 1], nodes 101
unknown c
equation c_xx = 48*sqrt(c)
initial c = 1
at x = 0: c = 1
at x = 1: c_x = 0
expect c(0.25) = 1/16 within 3e-4
expect c(0.8) = 0 within 1e-6
expect c_x(0) = -8 within 0.02

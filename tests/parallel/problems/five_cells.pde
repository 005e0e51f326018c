# One or two cells a rank.
grid x in [0, 1], cells 5
unknown phi
equation div([2.5]*phi) = div((0.1 + phi^2/10)*grad(phi))
at x = 0: phi = 1
at x = 1: phi = 0
scheme convection: quick
solver nonlinear: picard
report wall = phi_x(1)

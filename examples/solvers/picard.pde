# Picard's iteration on a conductivity that grows with temperature. T + T^2/2 is linear in x, so T = sqrt(1 + 3x) - 1.
# Compare its count with that of newton.
grid x in [0, 1], nodes 41
unknown T

equation diff((1 + T)*T_x, x) = 0
at x = 0: T = 0
at x = 1: T = 1

solver nonlinear: picard, relax 0.9
expect T(0.5) = sqrt(2.5) - 1 within 1e-9

# Separation of variables as the reference. `stencilc analyse` prints the series.
grid x in [0, 1], nodes 41
time t in [0, 0.1], step dx/10
unknown T

equation T_t = T_xx
initial T = x*(2 - x)
at x = 0: T = 0
at x = 1: T_x = 0
exact T = series

let wave = pi/2
expect T(1) = sum(k = 0..20, 4*(-1)^k/((2*k + 1)*wave)^3 * exp(-((2*k + 1)*wave)^2*t)) within 1e-4

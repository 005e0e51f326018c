# A source that holds the unknown, and is linearised: a fin with an insulated tip
param n = 5, T_air = 20, N = 40
grid x in [0, 1], cells N
unknown T

equation T_xx - n^2*(T - T_air) = 0
at x = 0: T = 100
at x = 1: T_x = 0

exact T = T_air + 80*cosh(n*(1 - x))/cosh(n)
report drawn = -T_x(0)
expect drawn = 80*n*tanh(n) within 1

# Explicit finite volumes with a limiter, and a balance.
grid x in [0, 1], cells 17; grid y in [0, 1], cells 13, periodic
time t in [0, 0.1], steps 20
unknown c
equation c_t + div([1 + y*(1 - y), 1/2]*c) = div(0.01*(1 + x*y)*grad(c))
initial c = if((x - 0.4)^2 + (y - 0.8)^2 < 0.06, 1, 0)
at x = 0: c = sin(2*pi*y)^2
at x = 1: c_x = 0
scheme convection: van_leer
scheme time: rk2
report corner = c(0, 0.01); report out = integral(c, x = 1)

# Two dimensions: heat enters a plate on the west and leaves on the north
param k = 1000, e = 0.01, q = 500e3
grid x in [0, 0.3], cells 3
grid y in [0, 0.4], cells 4
unknown T

equation div(k*e*grad(T)) = 0
at x = 0: -k*T_x = q
at y = 0.4: T = 100
at boundary: T_n = 0

report leaving = integral(-k*e*T_n, y = 0.4)
expect leaving = q*e*0.4 within 1e-6

# A source: the heat made in a slab all leaves through its two faces
param k = 0.5, q = 1e6, L = 0.02
grid x in [0, L], cells 5
unknown T

equation diff(k*T_x, x) + q = 0
at x = 0: T = 100
at x = L: T = 200

exact T = 100 + (100/L + q*(L - x)/(2*k))*x
report lost = k*T_x(0) - k*T_x(L)
expect lost = q*L within 1e-6

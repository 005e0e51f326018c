# Finite volumes: a bar between two temperatures. `stencilc matrix` shows a_W, a_E, S_P, S_u and a_P.
param k = 1000, A = 0.01, L = 0.5
grid x in [0, L], cells 5
unknown T

equation diff(k*A*T_x, x) = 0
at x = 0: T = 100
at x = L: T = 500

exact T = 100 + 400*x/L
expect T(0.05) = 140 within 1e-9

# The classical iterations on a heated plate. Compare their counts: with jacobi, gauss_seidel or line in place of
# sor, and with `omega 1.5` after it. The five-point system has the centre value 0.07352670923 whoever solves it.
grid x in [0, 1], nodes 21
grid y in [0, 1], nodes 21
unknown T

equation T_xx + T_yy = -1
at boundary: T = 0

solver linear: sor, tolerance 1e-8
expect T(0.5, 0.5) = 0.07352670923 within 1e-8

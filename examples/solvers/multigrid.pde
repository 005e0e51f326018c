# Multigrid takes about as many cycles on any grid (try --set N=1000), here across a jump of 1000 in conductivity.
# The layers conduct in series, so the flux is 1/(0.5/1 + 0.5/1000).
param N = 300
let k = if(x < 0.5, 1, 1000)
grid x in [0, 1], cells N
grid y in [0, 1], cells N
unknown T

equation div(k*grad(T)) = 0
at x = 0: T = 1
at x = 1: T = 0
at boundary: T_n = 0

solver linear: multigrid, iterations 20
expect integral(k*T_n, x = 0) = 1/(0.5 + 0.0005) within 1e-6

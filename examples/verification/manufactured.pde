# A solution chosen first, with the sources that it needs added by stencilc. `stencilc converge` shows order 2.
grid x in [0, 1], nodes 17
grid y in [0, 1], nodes 17
unknown u

equation div((1 + u^2)*grad(u)) = 0
at x = 1: u_n + u = 0
at boundary: u = 0
manufactured u = sin(2*x + y)

expect max(abs(u - sin(2*x + y))) = 0 within 5e-3

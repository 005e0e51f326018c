# Fixed only up to a constant, and large enough for multigrid.
grid x in [0, 1], cells 150, ratio 1.005; grid y in [0, 1], cells 140, periodic
unknown p
equation -div((1 + x)*grad(p)) = 0
at boundary: p_n = 0
manufactured p = cos(pi*x)*sin(2*pi*y)
report inner = p(0.3, 0.2)

# Groundwater flows round a lens of clay, and flushes the aquifer. The tracer rides on the very flux that the head balances
grid x in [0, 100], cells 40
grid y in [0, 50], cells 20
unknown h, c
let K = if(40 < x < 60 and 15 < y < 35, 1e-7, 1e-4)
let q = -K*grad(h)

equation div(q) = 0
equation div(q*c) = 1e-8*laplacian(c)
initial h = 1 - x/100
at x = 0: h = 1, c = 1
at x = 100: h = 0, c_n = 0
at boundary: h_n = 0, c_n = 0

expect max(abs(c - 1)) = 0 within 1e-8

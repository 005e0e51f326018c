# A mapped grid: a quarter ring as a rectangle in r and s
coordinates x = r*cos(s), y = r*sin(s)
grid r in [1, 2], nodes 41
grid s in [0, pi/2], nodes 41
unknown u

equation u_xx + u_yy = 0
at boundary: u = x*y

expect max(abs(u - x*y)) = 0 within 1e-3

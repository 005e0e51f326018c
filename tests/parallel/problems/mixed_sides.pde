# A cross derivative, and a condition with a derivative along its side: both read across the corners of a box.
grid x in [0, 1], nodes 19; grid y in [0, 2], nodes 14, ratio 1.1
time t in [0, 0.004], steps 20
unknown u
equation u_t = u_xx + u_xy/2 + u_yy
at x = 0: u_x + u_y/3 = u
at y = 0: u_y = 0
at boundary: u = 0
manufactured u = sin(2*x + y + t)
scheme time: rk3
report slope = u_x(0.5, 0.7); report heat = integral(u^2); report top = max(u_y)

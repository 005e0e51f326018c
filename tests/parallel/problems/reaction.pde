# Coupled and nonlinear, with a nonlinear condition.
grid x in [0, 1], nodes 13
time t in [0, 0.2], steps 3
unknown u, v
equation u_t = u_xx/10 + 1 + u^2*v - 4*u
equation v_t = v_xx/10 + 3*u - u^2*v
initial u = 1 + x^2*(1 - x)^2, v = 3
at x = 0: u_x = 0, v = 3
at x = 1: u_x = 1 - u^4, v_x = 0
report total = integral(u + v)

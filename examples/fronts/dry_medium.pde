# A front enters a medium whose diffusivity is 0 until it arrives
grid x in [0, 2], cells 100
time t in [0, 1]
unknown u

equation u_t = diff(u*u_x, x)
initial u = 0
at x = 0: u = t
at x = 2: u = 0

exact u = max(t - x, 0)
expect u(0.5) = 0.5 within 0.001

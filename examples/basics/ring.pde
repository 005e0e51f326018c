# A periodic axis, and fourth order in space and time
grid x in [0, 2*pi], nodes 32, periodic
time t in [0, 1], step 0.05
unknown u

equation u_t + u_x = 0
initial u = sin(x)

scheme space: central order 4
scheme time: rk4
exact u = sin(x - t)
expect max(abs(u - sin(x - t))) = 0 within 6e-5

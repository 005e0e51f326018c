# Explicit advection and diffusion on a torus
param N = 4096
grid x in [0, 1], nodes N, periodic
grid y in [0, 1], nodes N, periodic
time t in [0, 100 * 0.1*dx^2], steps 100
unknown u
equation u_t + 100*u_x + 50*u_y = laplacian(u)
initial u = sin(6*pi*x)*cos(4*pi*y)
scheme time: euler

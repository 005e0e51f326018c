# The heat equation by the classical Runge-Kutta method
param N = 4096
grid x in [0, 1], nodes N
grid y in [0, 1], nodes N
time t in [0, 25 * 0.2*dx^2], steps 25
unknown T
equation T_t = laplacian(T)
initial T = sin(7*pi*x)*sin(5*pi*y)
at boundary: T = 0
scheme time: rk4

# The Allen-Cahn equation, explicit
param N = 4096
grid x in [0, 1], nodes N
grid y in [0, 1], nodes N
time t in [0, 100 * 0.1*dx^2], steps 100
unknown u
equation u_t = laplacian(u) + N^2/200 * u*(1 - u^2)
initial u = sin(7*pi*x)*sin(5*pi*y)
at boundary: u = 0
scheme time: euler

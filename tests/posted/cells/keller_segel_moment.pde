# Cells of half the critical mass attract each other in the plane. The truth is the virial law: the second moment grows at 4M(1 - M/(8 pi)).
param M = 4*pi
coordinates cylindrical
grid r in [0, 10], cells 200
time t in [0, 1]
unknown u, c
equation u_t = div(grad(u) - u*grad(c))
equation -laplacian(c) = u
initial u = M/pi*exp(-r^2)
at r = 10: u_r - u*c_r = 0, c = 0
expect integral(u) = M within 0.005
expect integral(r^2*u) = M + 4*M*(1 - M/(8*pi))*t within 0.08

# Three levels, and a stencil that is wider than a rank's part of an axis.
grid x in [0, 1], nodes 11, periodic; grid y in [0, 1], nodes 9, periodic; grid z in [0, 1], nodes 16
time t in [0, 0.1], steps 12
unknown u
equation u_tt = laplacian(u)
initial u = sin(2*pi*x + 1)*cos(2*pi*y + 2)*sin(pi*z), u_t = z*(1 - z)
at boundary: u = 0
scheme space: central order 6
report seam = u(0.97, 0.99, 0.5); report energy = integral(u_x^2 + u_z^2)

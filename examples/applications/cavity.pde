# The lid-driven cavity at Re = 1000, in stream function and vorticity, on a grid that is finer near the walls.
# The walls give psi two conditions and w none; the second one then fixes w, which is Thom's rule.
param Re = 1000, N = 65
grid x in [0, 1], nodes N, map s -> s - 0.6*sin(2*pi*s)/(2*pi)
grid y in [0, 1], nodes N, map s -> s - 0.6*sin(2*pi*s)/(2*pi)
unknown psi, w

equation laplacian(psi) = -w
equation psi_y*w_x - psi_x*w_y = laplacian(w)/Re
at y = 1: psi = 0, psi_y = 1
at boundary: psi = 0, psi_n = 0
scheme space: central order 4

# Botella and Peyret (1998), by a spectral method
report vortex = min(psi)
expect vortex = -0.1189366 within 4e-4

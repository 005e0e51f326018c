# Potential flow round a cylinder, by its stream function. The curved edge is met between the nodes.
param U = 1
grid x in [-3, 3], nodes 121
grid y in [-3, 3], nodes 121
domain x^2 + y^2 > 1
unknown psi
let flow = U*y*(1 - 1/(x^2 + y^2))

equation laplacian(psi) = 0
at x^2 + y^2 = 1: psi = 0
at boundary: psi = flow

exact psi = flow
report top_speed = psi_y(0, 1)
expect top_speed = 2*U within 0.01
expect max(abs(psi - flow)) = 0 within 1e-3

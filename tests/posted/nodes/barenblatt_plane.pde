# A mound spreads in the plane by the porous medium equation. The truth is Barenblatt's similarity solution.
grid x in [-3, 3], nodes 61
grid y in [-3, 3], nodes 61
time t in [1, 4], steps 40
unknown u
equation u_t = laplacian(u^2)
initial u = max(0.2 - (x^2 + y^2)/16, 0)
at boundary: u = 0
expect u(0, 0) = 0.1 within 5e-4
expect u(1, 1) = 0.06875 within 5e-4
expect u(2.8, 0) = 0 within 1e-4
expect integral(u) = 0.32*pi within 0.003

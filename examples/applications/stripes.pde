# A reaction-diffusion pattern: in the lambda-omega system a faint, uneven start grows into travelling stripes.
# Stripes of wave vector (k, k) have the exact amplitude sqrt(1 - 2 k^2).
param k = 1/4, omega = 1
grid x in [0, 2*pi/k], nodes 32, periodic
grid y in [0, 2*pi/k], nodes 32, periodic
time t in [0, 200], step 0.05
unknown u, v
let growth = 1 - u^2 - v^2
let phase = k*(x + y) + sin(k*x)*cos(2*k*y)/4

equation u_t = laplacian(u) + growth*u - omega*v
equation v_t = laplacian(v) + growth*v + omega*u
initial u = cos(phase)/10, v = sin(phase)/10

scheme space: central order 4
scheme time: rk4
expect min(sqrt(u^2 + v^2)) = sqrt(1 - 2*k^2) within 1e-4
expect max(sqrt(u^2 + v^2)) = sqrt(1 - 2*k^2) within 1e-4

# An exercise: the order and the stability limit of the explicit heat scheme, and what is special about r = 1/6.
# Try: stencilc analyse explicit_heat.pde
param alpha = 1
let r = alpha*dt/dx^2
grid x in [0, 1], nodes 11
time t in [0, 0.1], step dx^2/(6*alpha)
unknown u

equation u_t = alpha*u_xx
rule u[n+1] = u[n] + r*(u[i-1] - 2*u[i] + u[i+1])
initial u = sin(pi*x)
at boundary: u = 0

# Fourth order: eleven nodes give five digits.
expect u(0.5) = exp(-alpha*pi^2/10) within 1e-5

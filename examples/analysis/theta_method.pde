# A parameter without a value stays a symbol: `analyse` gives r*(1 - 2*theta) <= 1/2.
param alpha, theta
let r = alpha*dt/dx^2
unknown u
equation u_t = alpha*u_xx
scheme time: theta(theta)
